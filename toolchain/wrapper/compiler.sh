#!/bin/sh
# Runs the real compiler with the target's flags and the sysroot beside this script.
# It runs once for each compiled file, so its usual path starts no other program.
# The names start with an underscore because the compiler inherits any that the caller exported.

_name=@NAME@
_host=${0%/*}
[ -d "$_host/../$_name/sysroot" ] || _host=$(dirname "$(readlink -f "$0")")
case $_host in
/*/bin) _host=${_host%/bin} ;;
*) _host=$(CDPATH= cd -P "$_host/.." && pwd) ;;
esac
_sysroot=$_host/$_name/sysroot

@SETTINGS@

# A kernel or a bootloader chooses its own hardening, and is built without this file.
_protector= _link= _pie_compile= _pie_link=
[ ! -e "$_host/$_name/hardening.sh" ] || . "$_host/$_name/hardening.sh"

_check() {
	_path=$2
	while :; do
		case $_path in //*) _path=${_path#/} ;; *) break ;; esac
	done
	case $_path/ in
	"$_host"/* | "${BRT_OUTPUT_DIR:-$_host}"/* | "$_gcc_dir"/* | /usr/include/c++/* | /usr/include/*/c++/*) ;;
	/lib/* | /lib32/* | /lib64/* | /usr/include/* | /usr/lib/* | /usr/lib32/* | /usr/lib64/* | \
		/usr/local/include/* | /usr/local/lib/* | /usr/local/lib64/* | /usr/X11R6/*)
		printf '%s\n' \
			"${0##*/}: error: ${BRT_PACKAGE:-this command} uses the host's files in a cross compile: $1$2" \
			"Drop that path, or put the sysroot before it: \$(STAGING_DIR)$_path in a recipe." >&2
		exit 1
		;;
	esac
}

_mode=link _previous= _fixed= _decided=
for _arg; do
	case $_previous in
	-I | -L | -isystem | -idirafter | -iquote | -Wl,-L | -Wl,-rpath-link) _check "$_previous " "${_arg#-Wl,}" ;;
	esac
	_previous=$_arg
	case $_arg in
	-D__KERNEL__ | -D__UBOOT__) _pie_compile= _link= _decided=yes ;;
	-fno-pie | -fno-PIE | -fno-pic | -fno-PIC) _pie_compile= _fixed=-no-pie ;;
	-[DWf][!l]*) ;;
	-I/*) _check -I "${_arg#-I}" ;;
	-L/*) _check -L "${_arg#-L}" ;;
	-isystem/* | -idirafter/* | -iquote/* | -Wl,-L/* | -Wl,-L,/* | -Wl,-rpath-link[,=]/*)
		_check "${_arg%%/*}" "/${_arg#*/}"
		;;
	/*.so | /*.so.* | /*.a) _check "" "$_arg" ;;
	-c) [ $_mode = other ] || _mode=compile ;;
	-E | -S | -M | -MM) _mode=other ;;
	-march=* | -mcpu=* | -mips[1-6]*) _cpu= ;;
	# Before gcc 12, these are an error beside another choice of the float ABI.
	-msoft-float | -mhard-float | -mfloat-abi=*) _float= ;;
	-r | -Wl,-r) _link= _decided=yes ;;
	-static | -shared | -pie | -no-pie | -static-pie) _decided=yes ;;
	# A distribution's gcc would answer these two from the host's libraries.
	-print-search-dirs | --print-search-dirs)
		[ -n "$_confine" ] || continue
		"$_real" -print-search-dirs | grep -v '^libraries:'
		printf '%s\n' "libraries: =$_sysroot/usr/lib/:$_sysroot/lib/:$_gcc_dir/"
		exit
		;;
	-print-file-name=?* | --print-file-name=?*)
		[ -n "$_confine" ] || continue
		for _path in "$_gcc_dir/" "$_sysroot/usr/lib/" "$_sysroot/lib/" ""; do
			[ ! -e "$_path${_arg#*=}" ] || break
		done
		printf '%s\n' "$_path${_arg#*=}"
		exit
		;;
	esac
done

# Code for a fixed address cannot go into a position-independent program.
_pie_link=${_fixed:-$_pie_link}
[ -z "$_decided" ] || _pie_link=

# Linker flags count as input, so they go in a specs file: "gcc -v" must not try to link.
if [ $_mode = link ]; then
	set -- ${_confine:+"-specs=$_host/$_name/libraries.specs"} ${_link:+"-specs=$_host/$_name/link.specs"} \
		$_pie_link "$@"
fi

# No binary names the folder that it was built in. gcc 12 tells the assembler only of -fdebug-prefix-map.
if [ -n "$BRT_VIEW_DIR" ]; then
	set -- "-ffile-prefix-map=$BRT_OUTPUT_DIR=/brt" "-fdebug-prefix-map=$BRT_OUTPUT_DIR=/brt" \
		"-ffile-prefix-map=$BRT_VIEW_DIR=/brt" "-fdebug-prefix-map=$BRT_VIEW_DIR=/brt" "$@"
fi

set -- "--sysroot=$_sysroot" $_cpu $_float $_protector @FLAGS@ $_pie_compile "$@"

if [ $_mode = compile ] && [ -n "$BRT_CCACHE$BRT_DISTCC" ]; then
	. "$_host/$_name/launchers.sh"
fi
exec "$_real" "$@"
