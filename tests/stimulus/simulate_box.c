// Runs the firmware on a simulated ATmega328P: simulate_box FIRMWARE.elf END_MS < script
// The script has a line "MS BYTE" for each byte from the host. Prints "MS led 0|1" and "MS byte N".

#include <stdio.h>
#include <stdlib.h>

#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

static avr_t *avr;

static double now_ms(void) { return avr->cycle * 1e3 / avr->frequency; }

static void on_event(avr_irq_t *irq, uint32_t value, void *name) {
  printf("%.4f %s %u\n", now_ms(), (char *)name, value);
}

static void run_until(double time_ms) {
  while (now_ms() < time_ms) {
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) exit(1);
  }
}

int main(int argc, char **argv) {
  elf_firmware_t firmware = {0};
  if (argc != 3 || elf_read_firmware(argv[1], &firmware)) return 2;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = 16000000;

  uint32_t flags = 0;  // No echo to the console, and no sleeping in real time.
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_event, "byte");
  // Arduino's pin 9 is PB1.
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 1), on_event, "led");

  double time_ms;
  unsigned byte;
  while (scanf("%lf %u", &time_ms, &byte) == 2) {
    run_until(time_ms);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), byte);
  }
  run_until(atof(argv[2]));
  return 0;
}
