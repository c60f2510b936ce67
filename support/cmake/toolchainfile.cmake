# A CMake toolchain file, written by brt. It finds the compiler and the sysroot from its own place, so the folder that
# holds them all can be moved. A -D option overrides any setting here.

get_filename_component(RELOCATED_HOST_DIR "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)
set(BRT_SYSROOT "${RELOCATED_HOST_DIR}/${BRT_TRIPLET}/sysroot")
set(BRT_CROSS "${RELOCATED_HOST_DIR}/bin/${BRT_TRIPLET}-")

macro(brt_default name value)
  if(NOT DEFINED ${name})
    set(${name} "${value}")
  endif()
endmacro()

# Naming the system is what makes CMake cross-compile, even for the host's own processor.
brt_default(CMAKE_SYSTEM_NAME Linux)
brt_default(CMAKE_SYSTEM_PROCESSOR "${BRT_PROCESSOR}")

brt_default(CMAKE_C_COMPILER "${BRT_CROSS}gcc")
# Named even if the toolchain has none, or CMake would take the host's.
brt_default(CMAKE_CXX_COMPILER "${BRT_CROSS}g++")
brt_default(CMAKE_Fortran_COMPILER "${BRT_CROSS}gfortran")

# The configuration chooses optimisation and debugging, so a build type adds no -O or -g.
set(CMAKE_BUILD_TYPE "${BRT_BUILD_TYPE}" CACHE STRING "The build type")
foreach(brt_language C CXX Fortran)
  set(CMAKE_${brt_language}_FLAGS "${BRT_${brt_language}_FLAGS}" CACHE STRING "The target's compiler flags")
  set(CMAKE_${brt_language}_FLAGS_DEBUG "" CACHE STRING "More flags for a Debug build")
  set(CMAKE_${brt_language}_FLAGS_RELEASE "-DNDEBUG" CACHE STRING "More flags for a Release build")
endforeach()
foreach(brt_kind EXE SHARED MODULE)
  set(CMAKE_${brt_kind}_LINKER_FLAGS "${BRT_LINKER_FLAGS}" CACHE STRING "The target's linker flags")
endforeach()

# Programs come from the host, and all else from the sysroot.
brt_default(CMAKE_SYSROOT "${BRT_SYSROOT}")
brt_default(CMAKE_FIND_ROOT_PATH "${BRT_SYSROOT}")
brt_default(CMAKE_PROGRAM_PATH "${RELOCATED_HOST_DIR}/bin")
brt_default(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
foreach(brt_kind INCLUDE LIBRARY PACKAGE)
  brt_default(CMAKE_FIND_ROOT_PATH_MODE_${brt_kind} ONLY)
endforeach()
brt_default(CMAKE_EXPORT_NO_PACKAGE_REGISTRY ON)
set(ENV{PKG_CONFIG_SYSROOT_DIR} "${BRT_SYSROOT}")
set(ENV{PKG_CONFIG_LIBDIR} "${BRT_SYSROOT}/usr/lib/pkgconfig:${BRT_SYSROOT}/usr/share/pkgconfig")

# A run path into the build folder is of no use on the host, and its length would stay in the installed file.
brt_default(CMAKE_BUILD_WITH_INSTALL_RPATH ON)
# Debian's default differs from other hosts'.
brt_default(CMAKE_INSTALL_SO_NO_EXE 0)
brt_default(QT_HOST_PATH "${RELOCATED_HOST_DIR}")
