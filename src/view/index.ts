// A task's private `host/`, `target/` and `images/`, layered from artifacts, and the artifact that it leaves there.
// A view needs no root, namespace or mount. An artifact holds no path of the view that it was made in, unless it is
// marked as doing so.
// Start reading at `layers.ts`.
