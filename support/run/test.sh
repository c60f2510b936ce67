# Runs one test for `brt test`: $number is its place, $name its file's name, $text its content, and $limit its seconds.
# src/device/tests.ts reads the lines that start with $mark.
run_test() {
	folder=${TMPDIR:-/tmp}/brt-test.$$.$number
	mkdir -p "$folder" && cd "$folder" && printf %s "$text" >"$name" && chmod +x "$name" || exit
	echo "$mark:begin:$number"
	# With a session of its own, all that it has started can be ended with it.
	apart=$(command -v setsid)
	case $text in '#!'*) shell= ;; *) shell=sh ;; esac
	read -r first <"$name"
	set -- ${first#'#!'}
	(
		[ -n "$shell" ] || [ -x "$1" ] || { echo "The test cannot start, since the device has no $1."; exit 127; }
		exec $apart $shell "./$name"
	) </dev/null >"$folder.log" 2>&1 &
	test=$!
	(
		[ "$limit" -gt 0 ] || exit
		trap 'kill $!; exit' TERM
		sleep "$limit" &
		wait $!
		: >"$folder.late"
		kill -KILL -$test || kill -KILL $test
	) </dev/null >/dev/null 2>&1 &
	guard=$!
	wait $test 2>/dev/null
	status=$?
	kill $guard 2>/dev/null
	[ ! -e "$folder.late" ] || status=late
	cat "$folder.log"
	echo "$mark:kernel:$number"
	[ $status = 0 ] || [ $status = 77 ] || dmesg 2>/dev/null | tail -n 100
	echo "$mark:end:$status"
	cd / && rm -rf "$folder" "$folder.log" "$folder.late"
}
