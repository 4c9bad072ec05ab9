//go:build !linux

package budget

func preferHugePages(int64) {}
