// Package systemtest tests splined as a real process on loopback. It has only tests.
package systemtest
