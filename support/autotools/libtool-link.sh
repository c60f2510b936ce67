    # Added by brt. libtool takes /usr/lib for the place of the libraries, which in a cross build is the host's.
    if test "$host" != "$build"; then
      # A second link at install time would search /usr/lib, so the first one must give the final file.
      brt_relink=no
      fast_install=yes
      # configure took these from the host's compiler and /etc/ld.so.conf.
      sys_lib_search_path_spec=
      sys_lib_dlsearch_path_spec='/lib /usr/lib'

      # Only a folder of the target is a run path. The linker still needs the others to find indirect libraries.
      brt_run_path ()
      {
        case $1 in
        */$objdir) printf %s "-Wl,-rpath-link,$1" ;;
        */sysroot/*) printf %s "-Wl,-rpath-link,$1 "; brt_run_path "/${1##*/sysroot/}" ;;
        /lib | /lib/ | /usr/lib | /usr/lib/) ;;
        *) printf %s "-Wl,-rpath,$1" ;;
        esac
      }
      hardcode_libdir_flag_spec='`brt_run_path $libdir`'

      # LDFLAGS has -static for a system without shared libraries. libtool's word for that is -all-static.
      if test "$build_libtool_libs" = no; then
        for brt_arg
        do
          shift
          test "X$brt_arg" != X-static || brt_arg=-all-static
          set -- ${1+"$@"} "$brt_arg"
        done
      fi
    fi

