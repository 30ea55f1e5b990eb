package cli

import (
	"fmt"

	"github.com/alecthomas/kong"
	"github.com/posener/complete"
	"github.com/willabides/kongplete"
)

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

// Each shell runs keyward itself with the line so far in COMP_LINE.
var completionScripts = map[string]string{
	"bash": "complete -o default -C keyward keyward",
	"zsh":  "autoload -U +X bashcompinit && bashcompinit && complete -o default -C keyward keyward",
	"fish": "complete -c keyward -f -a '(env COMP_LINE=(commandline -cp) keyward)'",
}

func (c *completionCommand) Run() error {
	_, err := fmt.Println(completionScripts[c.Shell])
	return err
}

// answerCompletion ends the process if it was a shell that ran it to complete a line.
func answerCompletion(parser *kong.Kong) {
	kongplete.Complete(parser, kongplete.WithPredictor("file", complete.PredictFiles("*")))
}
