package doctor

// writable cannot be told on Windows without writing.
func writable(string) error { return nil }
