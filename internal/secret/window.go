package secret

import "hash/crc32"

// window is the CRC-32 of randomLen bytes of a text. Sliding it along costs a few steps a byte, where a fresh sum at
// each place would let a client with a long URL take ten times the processor that others do.
type window uint32

func windowOn(random string) window { return window(crc32.ChecksumIEEE([]byte(random))) }

// leaving is what a byte at the front of a window adds to the sum of the window with one more byte. A CRC is linear,
// so that is the same whatever the other bytes are.
var leaving = func() (table [256]uint32) {
	text := make([]byte, 1+randomLen)
	for b := range table {
		text[0] = byte(b)
		table[b] = crc32.ChecksumIEEE(text) ^ crc32.ChecksumIEEE(text[1:])
	}
	return table
}()

func (w window) slide(out, in byte) window {
	state := ^uint32(w)
	return window(^(crc32.IEEETable[byte(state)^in] ^ state>>8) ^ leaving[out])
}
