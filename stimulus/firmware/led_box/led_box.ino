// erpscope's LED box, for an Arduino Uno or Nano. docs/led-box.md has the wiring and the protocol.
//
// The host announces each flash ahead of time and the box times it, so neither its start nor its length
// depends on the host being punctual.

#include <Arduino.h>

// Not pin 13: the bootloader blinks that one, in the participant's face.
const uint8_t LED_PIN = 9;
const uint32_t HOST_TIMEOUT_MS = 500;
const uint32_t MAX_DELAY_US = 400000;
const uint32_t MAX_DURATION_MS = 60000;

struct Span {
  bool active;
  uint32_t startUs;
  uint32_t lengthUs;

  // Unsigned subtraction stays right when micros() wraps, after 71 minutes.
  bool over() const { return active && micros() - startUs >= lengthUs; }
};

// Two spans, since the next flash can be announced while one is still lit.
Span waiting, lit;
uint32_t nextDurationUs;
char nextId[10];
uint32_t heardMs;

char line[32];
uint8_t length;
bool damaged;

void switchOff() {
  digitalWrite(LED_PIN, LOW);
  waiting.active = lit.active = false;
}

// Reads a space and one to nine digits, which cannot overflow.
bool readNumber(const char *&text, uint32_t &value) {
  if (*text != ' ') return false;
  text++;
  uint8_t digits = 0;
  for (value = 0; *text >= '0' && *text <= '9'; text++) {
    if (++digits > 9) return false;
    value = value * 10 + (*text - '0');
  }
  return digits > 0;
}

bool announce(const char *text, uint32_t receivedUs) {
  uint32_t id, delayUs, durationMs;
  if (!readNumber(text, id) || !readNumber(text, delayUs) || !readNumber(text, durationMs)) return false;
  if (*text || delayUs > MAX_DELAY_US || durationMs == 0 || durationMs > MAX_DURATION_MS) return false;
  ultoa(id, nextId, 10);
  nextDurationUs = durationMs * 1000;
  waiting = {true, receivedUs, delayUs};
  return true;
}

bool obey(uint32_t receivedUs) {
  if (line[0] == 'P') return announce(line + 1, receivedUs);
  if (length != 1) return false;
  switch (line[0]) {
    case '?': Serial.print(F("ERPSCOPE-LED 1\n")); return true;
    case 'K': Serial.print(F("K\n")); return true;
    case 'X': switchOff(); return true;
    default: return false;
  }
}

void receive(char received) {
  if (received != '\n' && received != '\r') {
    if (received && length < sizeof line - 1) line[length++] = received;
    else damaged = true;
    return;
  }
  if (!length && !damaged) return;
  line[length] = 0;
  // Only a valid line shows that the host lives; noise must not keep the LEDs on.
  if (!damaged && obey(micros())) heardMs = millis();
  else Serial.print(F("ERR\n"));
  length = 0;
  damaged = false;
}

void setup() {
  pinMode(LED_PIN, OUTPUT);
  switchOff();
  Serial.begin(115200);
}

void loop() {
  if (lit.over()) {
    digitalWrite(LED_PIN, LOW);
    lit.active = false;
  }
  if (waiting.over()) {
    digitalWrite(LED_PIN, HIGH);
    lit = {true, micros(), nextDurationUs};
    waiting.active = false;
    Serial.print(F("ON "));
    Serial.print(nextId);
    Serial.print('\n');
  }
  if ((lit.active || waiting.active) && millis() - heardMs > HOST_TIMEOUT_MS) {
    switchOff();
    Serial.print(F("TIMEOUT\n"));
  }
  if (Serial.available()) receive(Serial.read());
}
