//go:build !linux

package doctor

func unsynchronized() bool { return false }
