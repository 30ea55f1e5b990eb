package cli

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

type versionCommand struct {
	JSON bool `env:"-" help:"Print JSON."`
}

func (c *versionCommand) Run() error {
	if c.JSON {
		return printJSON(map[string]string{"version": version(), "go": runtime.Version()})
	}
	_, err := fmt.Println("keyward", version())
	return err
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "dev"
}
