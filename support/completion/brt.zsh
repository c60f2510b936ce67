# Completes brt's goals, packages and options of .config. Load it after compinit with: eval "$(brt completion zsh)"
_brt() {
	local -a found
	found=(${(f)"$(${~words[1]} --complete "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
	if (($#found)); then compadd -a found; else compset -P '*='; _files; fi
}
compdef _brt brt
