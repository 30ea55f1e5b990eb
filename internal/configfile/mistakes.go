package configfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

// maxMistakes ends the checking of a file that is something else altogether.
const maxMistakes = 1000

// maxSifted bounds the bytes that are judged to find the faulty items of one list, since each item takes its whole
// entry along. Past it, the mistake is given for the list.
const maxSifted = 32 << 20

// Mistake is one thing that is wrong with a file.
type Mistake struct {
	Line   int    `json:"line" doc:"From 1."`
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

// Mistakes is all that is wrong with a file. None of them quotes a key.
type Mistakes struct{ Listed []Mistake }

// Full reports whether further mistakes are no longer listed, so that looking for them is in vain.
func (ms *Mistakes) Full() bool { return len(ms.Listed) > maxMistakes }

// Add notes the refusal of a value.
func (ms *Mistakes) Add(v *Part, refusal *problem.Error) {
	ms.add(Mistake{Line: v.Line, Code: refusal.Code, Detail: refusal.Detail})
}

func (ms *Mistakes) add(m Mistake) {
	m.Detail = secret.Redact(m.Detail)
	if ms.Full() || slices.Contains(ms.Listed, m) {
		return
	}
	if len(ms.Listed) == maxMistakes {
		m.Code, m.Detail = "invalid_file", "there are more problems than these; fix the others first"
	}
	ms.Listed = append(ms.Listed, m)
}

// Err returns the mistakes, in the order of their lines, or nil if there are none.
func (ms *Mistakes) Err() error {
	if len(ms.Listed) == 0 {
		return nil
	}
	slices.SortStableFunc(ms.Listed, func(a, b Mistake) int { return a.Line - b.Line })
	return ms
}

func (ms *Mistakes) Error() string { return ms.Unwrap().Error() }

// Unwrap sums the mistakes up as one refusal.
func (ms *Mistakes) Unwrap() error {
	count := "a problem"
	if len(ms.Listed) > 1 {
		count = fmt.Sprintf("%d problems", len(ms.Listed))
	}
	return problem.New(problem.Invalid, "invalid_file", "the file has %s, so nothing was changed; line %d: %s",
		count, ms.Listed[0].Line, ms.Listed[0].Detail)
}

// Judge gives an entry, as a T, to a rule that stops at its first refusal. To find every mistake, it notes the
// field that was refused, leaves that out and asks again. It returns what the rule made of the rest, or nil if
// the rule refuses the entry as a whole. An error is a failure, and never a refusal.
func Judge[T, R any](entry *Part, ms *Mistakes, rule func(T) (*R, error)) (*R, error) {
	var size int
	ask := func(entry *Part) (*R, error) {
		var in T
		text, err := json.Marshal(entry)
		if err != nil {
			return nil, err
		}
		size = len(text)
		if err := json.Unmarshal(text, &in); err != nil {
			return nil, err
		}
		return rule(in)
	}
	for {
		result, err := ask(entry)
		refusal := problem.From(err)
		if refusal == nil {
			return result, err
		}
		if rest := ms.dropItem(entry, refusal); rest != nil {
			entry = rest
			continue
		}
		path := refusal.Field
		field := entry.at(path)
		if field == nil {
			ms.Add(entry, refusal)
			return nil, nil
		}
		var kept *Part
		if size*len(field.Items()) <= maxSifted {
			kept = ms.sift(field, path, func(part *Part) error {
				_, err := ask(entry.replacing(path, part))
				return err
			})
		}
		if kept == nil {
			ms.Add(field, refusal)
			path = shapeFor[T]().unit(path)
		}
		entry = entry.replacing(path, kept)
	}
}

// itemField matches the field of an item of a list, such as limits[2].period.
var itemField = regexp.MustCompile(`^([a-z_.]+)\[(\d+)\]\.([a-z_]+)$`)

// dropItem notes a refusal that names one item of a list, and returns the entry without that. For any other refusal
// it returns nil.
func (ms *Mistakes) dropItem(entry *Part, refusal *problem.Error) *Part {
	match := itemField.FindStringSubmatch(refusal.Field)
	if match == nil {
		return nil
	}
	path, name := match[1], match[3]
	items := entry.at(path).Items()
	i, err := strconv.Atoi(match[2])
	if err != nil || i >= len(items) {
		return nil
	}
	// The line says which item it is. Its number does not, once another has been left out.
	detail := strings.Replace(refusal.Detail, refusal.Field, path+"."+name, 1)
	ms.add(Mistake{Line: cmp.Or(items[i].Field(name), items[i]).Line, Code: refusal.Code, Detail: detail})
	return entry.replacing(path, entry.at(path).holding(slices.Delete(slices.Clone(items), i, i+1)))
}

// sift notes the items of a list that are refused on their own, and returns the list without them. It returns
// nil when no item is at fault.
func (ms *Mistakes) sift(field *Part, path string, ask func(*Part) error) *Part {
	var sound []*Part
	for _, item := range field.Items() {
		if ms.Full() {
			return nil
		}
		if refusal := problem.From(ask(field.holding([]*Part{item}))); refusal != nil && refusal.Field == path {
			ms.Add(item, refusal)
		} else {
			sound = append(sound, item)
		}
	}
	if len(sound) == len(field.Items()) {
		return nil
	}
	return field.holding(sound)
}

// unit is the least that can be left out around a field: rate_limit for rate_limit.limit.
func (s *shape) unit(path string) string {
	name, rest, deeper := strings.Cut(path, ".")
	if !deeper || !s.fields[name].patch {
		return name
	}
	return name + "." + s.fields[name].unit(rest)
}
