//go:build unix

package store

import "syscall"

// mayWrite asks without opening the file, since closing it would release every lock that this process has on it.
func mayWrite(file string) error {
	const readAndWrite = 6
	return syscall.Access(file, readAndWrite)
}
