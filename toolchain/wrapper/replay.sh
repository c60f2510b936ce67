#!/bin/sh
# ccache calls this on a miss. See launchers.sh.
eval "exec $BRT_REPLAY"
