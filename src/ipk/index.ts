// Installable packages: an `.ipk` for each package and kernel module, their index, and the image's database.
// Installing the packages that were left out gives the system that building them in would have given.
// Start reading at `feed.ts`.
