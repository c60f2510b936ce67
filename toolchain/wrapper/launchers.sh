# Hands the command in "$@" to ccache, distcc or both. The compiler wrapper reads this file.

# A distcc server sees preprocessed text, from which it would make other debug information than a local compile does.
_remote=$BRT_DISTCC
for _arg; do
	case $_arg in
	-g0) _remote=$BRT_DISTCC ;;
	-g | -g[1-3] | -ggdb* | -gdwarf*) _remote= ;;
	esac
done

# It takes only a bare name. This one holds gcc's major version, so another version cannot answer.
if [ -n "$_remote" ]; then
	PATH=${_real%/*}:$PATH
	_run='"$BRT_DISTCC" "${BRT_COMPILER##*/}"'
else
	_run='"$BRT_COMPILER"'
fi
export BRT_COMPILER="$_real"
[ -n "$BRT_CCACHE" ] || eval "exec $_run \"\$@\""

# A view's path is padded to suit the output folder's. ccache needs a name for it that is the same in all of them.
_view=${BRT_VIEW_DIR:-/nowhere} _alias=${BRT_VIEW_DIR%/*}/view
if [ -n "$BRT_VIEW_DIR" ]; then
	[ "$_alias" -ef "$_view" ] || ln -sfn "${_view##*/}" "$_alias"
	set -- "$@" "-ffile-prefix-map=$_alias=/brt" "-fdebug-prefix-map=$_alias=/brt"
fi

# ccache gets hits across output folders by making paths relative, which would change __FILE__ and debug
# information. So its form of the command serves only for the look-up: on a miss, replay.sh runs this one.
_count=0 _shape= _words=
for _arg; do
	case $_arg in
	-[DU]* | -f*-prefix-map=*) ;;
	*"$_view"*) _arg=${_arg%%"$_view"*}$_alias${_arg#*"$_view"} ;;
	esac
	case $_arg in /* | -I/*) _shape=$_shape/ ;; *) _shape=$_shape. ;; esac
	_count=$((_count + 1))
	export "BRT_ARG_$_count=$_arg"
	_words="$_words \"\$BRT_ARG_$_count\""
done
export BRT_REPLAY="$_run$_words" CCACHE_PREFIX="$_host/$_name/replay.sh" CCACHE_BASEDIR="${BRT_OUTPUT_DIR:-${_host%/*}}"
# For the same reason, a command with absolute paths must not get the result of one with relative paths.
export CCACHE_COMPILERCHECK="string:$_identity$_shape"
eval "exec \"\$BRT_CCACHE\" \"\$_real\"$_words"
