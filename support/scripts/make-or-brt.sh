#!/bin/bash
# $(MAKE) in a rule of an external tree. A call that would have reached Buildroot's Makefile runs brt.
# BRT_COMMAND is brt's command line, and BRT_FOLDERS are the folders in which that Makefile would be.

given=("$@") rest=() folder=$PWD
while [ $# -gt 0 ]; do
	case $1 in
	-f* | --file* | --makefile*) exec make "${given[@]}" ;;
	-C | --directory) folder=$(cd "$folder" && realpath -m "$2") && shift ;;
	-C*) folder=$(cd "$folder" && realpath -m "${1#-C}") ;;
	--directory=*) folder=$(cd "$folder" && realpath -m "${1#*=}") ;;
	*) rest+=("$1") ;;
	esac
	shift
done

case " $BRT_FOLDERS " in
*" $folder "*) eval "exec $BRT_COMMAND \"\${rest[@]}\"" ;;
*) exec make "${given[@]}" ;;
esac
