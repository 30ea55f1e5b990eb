package routes

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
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

func yamlFault(err error, text []byte) error {
	cause, line := strings.TrimPrefix(err.Error(), "yaml: "), 1
	if strings.HasPrefix(cause, "found ") || strings.HasPrefix(cause, "mapping ") {
		cause = "line 1: " + cause // the parser leaves that line's number out
	}
	_, _ = fmt.Sscanf(cause, "line %d:", &line) // a fault with no line is looked for at the start
	return fmt.Errorf("%s; %s", cause, cureNear(text, line, "check the indentation (spaces, not tabs) and the quotes"))
}

// warnOfLookalikes tells of a rule that reads rightly, and yet would not match what clients send.
func (l *loader) warnOfLookalikes(rule *Rule) {
	deceives := func(r rune) bool { return unicode.In(r, unicode.Cf, unicode.Pi, unicode.Pf) || r == '\u00a0' }
	for _, text := range []string{rule.Pattern, rule.Resource, rule.Organization} {
		if !norm.NFC.IsNormalString(text) || strings.ContainsFunc(text, deceives) {
			l.warn("line %d: %s has an invisible character, a curly quote or an accent apart from its letter, "+
				"which clients are unlikely to send; type it again", rule.Line, visible(text))
		}
	}
}
