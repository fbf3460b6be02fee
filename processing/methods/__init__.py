"""The papers' methods: GW6, RICI, local entropy and wavelet semblance."""
