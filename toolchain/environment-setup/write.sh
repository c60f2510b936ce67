#!/bin/bash
# Writes environment-setup and Meson's cross file.
# Usage: write.sh HOST_DIR TRIPLET CPU_FAMILY CPU ENDIAN NAME=VALUE...
set -e
host=$1 triplet=$2 family=$3 cpu=$4 endian=$5
shift 5
declare -A values

{
	sed "s|@HOST_DIR@|$host|" "${0%/*}/environment-setup"
	for pair; do
		name=${pair%%=*} value=${pair#*=}
		case $name in PATH | GIT_DIR) continue ;; esac
		values[$name]=$value
		value=$(sed 's/[\\"`$]/\\&/g' <<<"${value//"$host/bin/"/}")
		printf 'export %s="%s"\n' "$name" "${value//"$host"/\$SDK_PATH}"
	done
} >"$host/environment-setup"

array() {
	printf '[%s]' "$(xargs -r printf '%s\n' <<<"$1" | sed "s/[\\\\']/\\\\&/g; s/.*/'&'/" | paste -sd,)"
}

mkdir -p "$host/etc/meson"
cat >"$host/etc/meson/cross-compilation.conf" <<END
[constants]
sdk = '$host'
cross = sdk / 'bin/$triplet-'
sysroot = sdk / '$triplet/sysroot'

[binaries]
c = cross + 'gcc'
cpp = cross + 'g++'
fortran = cross + 'gfortran'
ar = cross + 'gcc-ar'
nm = cross + 'gcc-nm'
objcopy = cross + 'objcopy'
strip = cross + 'strip'
pkg-config = sdk / 'bin/pkg-config'
# Its name before Meson 1.3.
pkgconfig = sdk / 'bin/pkg-config'

[built-in options]
c_args = $(array "${values[CFLAGS]}")
cpp_args = $(array "${values[CXXFLAGS]}")
fortran_args = $(array "${values[FCFLAGS]}")
c_link_args = $(array "${values[LDFLAGS]}")
cpp_link_args = $(array "${values[LDFLAGS]}")
fortran_link_args = $(array "${values[LDFLAGS]}")

[properties]
needs_exe_wrapper = true
sys_root = sysroot
pkg_config_libdir = [sysroot / 'usr/lib/pkgconfig', sysroot / 'usr/share/pkgconfig']
cmake_toolchain_file = sdk / 'share/buildroot/toolchainfile.cmake'

[host_machine]
system = 'linux'
cpu_family = '$family'
cpu = '$cpu'
endian = '$endian'
END
