//go:build unix

package datadir

import (
	"os"

	"golang.org/x/sys/unix"
)

// lock holds until the file is closed or the process dies.
func lock(file *os.File) error { return unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB) }
