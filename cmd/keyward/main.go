// Command keyward is a self-hosted API key service.
package main

import (
	"os"

	"github.com/keyward/keyward/internal/cli"
)

func main() {
	os.Exit(cli.Main(os.Args[1:]))
}
