package yamldoc

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
)

// slips are what comes along when text is pasted from a page, a chat or a word processor.
var slips = []struct {
	sign *regexp.Regexp
	what string
}{
	{regexp.MustCompile("^\\s*```"), "a Markdown fence; remove it"},
	{regexp.MustCompile(`^\s*(//|/\*)`), "a comment that neither JSON nor YAML has; remove it"},
	{regexp.MustCompile(`[\x{a0}\x{2007}\x{202f}\x{3000}]`), "a no-break or wide space; type a plain one"},
	{regexp.MustCompile(`[:,\[{]\s*[“”‘’]|^\s*[“‘]`), "curly quotes; type straight ones"},
}

// cureNear names a slip on a line or on the two before it, since a parser often stumbles late.
func cureNear(text []byte, line int, otherwise string) string {
	number := 0
	for each := range bytes.Lines(text) {
		if number++; number > line {
			break
		}
		for _, slip := range slips {
			if number >= line-2 && slip.sign.Match(each) {
				return fmt.Sprintf("line %d has %s", number, slip.what)
			}
		}
	}
	return otherwise
}

var unknownAnchor = regexp.MustCompile(`^unknown anchor '(.*)' referenced`)

func yamlFault(err error, text []byte) error {
	cause, line := strings.TrimPrefix(err.Error(), "yaml: "), 1
	// The parser leaves the first line's number out, and gives none for an alias that has no anchor.
	if _, err := fmt.Sscanf(cause, "line %d:", &line); err == nil {
		_, cause, _ = strings.Cut(cause, ": ")
	} else if anchor := unknownAnchor.FindStringSubmatch(cause); anchor != nil {
		before, _, _ := bytes.Cut(text, []byte("*"+anchor[1]))
		return faultAt(1+bytes.Count(before, newline), "%s; define it above, or put the value in quotes", cause)
	}
	if strings.HasPrefix(cause, "exceeded max depth") {
		return faultAt(line, "the file is nested too deeply; look for brackets that are not closed")
	}
	cure := cureNear(text, line, "check the indentation (spaces, not tabs) and the quotes")
	return faultAt(line, "%s; %s", cause, cure)
}
