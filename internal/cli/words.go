package cli

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/keyward/keyward/client"
)

func orEmpty(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

func yesNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

func numberText(n *int64) string {
	if n == nil {
		return ""
	}
	return strconv.FormatInt(*n, 10)
}

func timeText(t *time.Time, none string) string {
	if t == nil {
		return none
	}
	return t.UTC().Format(time.RFC3339)
}

// limitText shows a list for which nil is no limit.
func limitText(list []string) string {
	if list == nil {
		return "any"
	}
	return strings.Join(list, " ")
}

func grantsText(grants []client.Grant) string {
	words := make([]string, len(grants))
	for i, g := range grants {
		if words[i] = g.Role; g.Resource != "" {
			words[i] += "@" + g.Resource
		}
	}
	return strings.Join(words, " ")
}

func rateText(limit *client.RateLimit) string {
	if limit == nil {
		return "none"
	}
	return fmt.Sprintf("%d/%ds", limit.Limit, limit.WindowSeconds)
}
