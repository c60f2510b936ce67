# QEMU gives U-Boot the machine's device tree, and U-Boot passes it on.
setenv bootargs console=ttyAMA0 root=/dev/vda2 rootfstype=ext4
load ${devtype} ${devnum}:${distro_bootpart} ${kernel_addr_r} zImage
bootz ${kernel_addr_r} - ${fdt_addr}
