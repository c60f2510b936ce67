// Images to what a product ships: a card that boots, and a signed bundle that updates it. mkimage, veritysetup,
// genimage and RAUC do the work. brt hands them a private key by its name, and never reads one.
export {};
