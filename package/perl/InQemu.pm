# The host cannot run the target's perl by its own path, so scripts that start another get the wrapper's.
package InQemu;
$^X = $ENV{BRT_PERL_IN_QEMU};
1;
