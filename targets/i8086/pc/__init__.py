"""The simulated PC: devices, BIOS, DOS, and the host machine that modes 0 and 1 run on."""
