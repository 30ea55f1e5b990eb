package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/keyward/keyward/internal/routes"
)

// ruleFiles each have a head, and a line to repeat with a number in it.
var ruleFiles = []struct{ name, head, line string }{
	{"rules", "tenancy: single\nroutes:\n", "  - {match: \"GET /v1/r%d/{id}/{path...}\", scope: r%[1]d:read}\n"},
	{"operations", "openapi: 3.1.0\nx-keyward-tenancy: single\npaths:\n",
		"  /v1/{id}:verb%d: {post: {security: [{bearer: [r%[1]d:run]}], responses: {200: {description: Done}}}}\n"},
}

// benchRules compares the time for each rule in a large file and in a small one. Linear time would give 1.
func benchRules(*bench) error {
	const small, large = 1_000, 10_000
	for _, file := range ruleFiles {
		var took [2]time.Duration
		for i, count := range []int{small, large} {
			var text strings.Builder
			text.WriteString(file.head)
			for number := range count {
				fmt.Fprintf(&text, file.line, number)
			}
			var err error
			if took[i], err = medianLoad([]byte(text.String())); err != nil {
				return err
			}
		}
		atMost(fmt.Sprintf("Loading %d %s / %d, for each", large, file.name, small),
			(took[1].Seconds()/large)/(took[0].Seconds()/small), 1.5,
			fmt.Sprintf("%s against %s", took[1].Round(time.Millisecond), took[0].Round(100*time.Microsecond)))
	}
	return nil
}

func medianLoad(text []byte) (time.Duration, error) {
	times := make([]time.Duration, 9)
	for i := range times {
		start := time.Now()
		if _, err := routes.Parse(text); err != nil {
			return 0, err
		}
		times[i] = time.Since(start)
	}
	slices.Sort(times)
	return times[len(times)/2], nil
}
