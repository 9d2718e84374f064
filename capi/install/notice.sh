#!/bin/sh
# Prints the licences of the code that is linked into the library, which its copies must carry.
set -eu

modules=$(go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./capi)
echo 'The punctum library holds code from these projects.'
printf 'Go %s\n%s\n' "$(go env GOROOT)" "$modules" | sort -u | while read -r name directory; do
	printf '\n==== %s\n\n' "$name"
	find "$directory/" -maxdepth 2 -type f \( -path "$directory/LICENSE*" -o -path "$directory/NOTICE*" \
		-o -path "$directory/THIRD_PARTY_LICENSES/*" \) -exec cat {} + | grep '' || {
		echo "no licence was found in $directory" >&2
		exit 1
	}
done
