// Package version tells which build of splined is running.
package version

import (
	"runtime/debug"
	"strings"
)

// release is set by the linker: -ldflags "-X github.com/splined/splined/internal/protocol/version.release=v1.2.3".
var release string

// String returns the release, or else the module version that Go recorded, or else "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "devel"
}
