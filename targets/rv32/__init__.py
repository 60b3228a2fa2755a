"""RV32IM, and a board with the devices of QEMU's `virt` machine."""
