# Completes brt's goals, packages and options of .config. Load it with: eval "$(brt completion bash)"
_brt() {
	local line=${COMP_LINE:0:COMP_POINT} typed
	read -ra typed <<<"$line"
	[[ $line != *' ' ]] || typed+=('')
	mapfile -t COMPREPLY < <("${typed[0]/#\~/$HOME}" --complete "${typed[@]:1}" 2>/dev/null)
}
complete -o default -F _brt brt ./brt
