#!/bin/sh
# Run by `make install`. No installed file records the prefix, so the tree can be moved.
set -eu
shared=$1 static=$2 system_libraries=$3
umask 022

case $PUNCTUM_PREFIX in
\~ | \~/*) root=$PUNCTUM_DESTDIR$HOME${PUNCTUM_PREFIX#?} ;; # some shells pass the tilde on
/* | '') root=$PUNCTUM_DESTDIR$PUNCTUM_PREFIX ;;
*) root=$PUNCTUM_DESTDIR$PWD/$PUNCTUM_PREFIX ;;
esac
version=$(sed -n 's/^#define PUNCTUM_VERSION "\(.*\)"$/\1/p' include/punctum.h)
pointer_size=$(($(getconf LONG_BIT) / 8))

fill() {
	sed -e "s/@VERSION@/$version/" -e "s/@SHARED@/${shared##*/}/" -e "s/@POINTER_SIZE@/$pointer_size/" \
		-e "s/@SYSTEM_LIBRARIES@/$system_libraries/" "capi/install/$1.in" >"$root/$2/$1"
}

mkdir -p "$root/include/punctum" "$root/lib/pkgconfig" "$root/lib/cmake/punctum" "$root/share/doc/punctum"
install -m 644 include/punctum.h include/punctum.hpp "$root/include"
install -m 644 include/punctum/*.hpp "$root/include/punctum"
install -m 755 "$shared" "$root/lib"
install -m 644 "$static" "$root/lib"
install -m 644 LICENSE "$root/share/doc/punctum"
fill punctum.pc lib/pkgconfig
fill punctum-config.cmake lib/cmake/punctum
fill punctum-config-version.cmake lib/cmake/punctum
printf 'Installed punctum %s under %s\n' "$version" "$root"
