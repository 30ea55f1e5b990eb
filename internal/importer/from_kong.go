package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// kong reads the credentials of the plugin key-auth: from a declarative configuration, where a consumer's
// plugins come along, from the Admin API's /key-auths, or from the table keyauth_credentials.
var kong = &product{
	name: "kong", title: "Kong", convert: convertKong, keysIn: credentialsOf,
	signatures: [][]string{{"key", "consumer"}, {"key", "consumerid"}},
	secrets:    []string{"key"},
	opens:      []string{"consumer"},
	lists:      kongLists,
	passesOver: func(member string) bool { return slices.Contains(kongOthers, member) },
}

var (
	// These tell a declarative configuration by its first member.
	kongJSON = regexp.MustCompile(`^\{\s*"_format_version"`)
	kongYAML = regexp.MustCompile(`(?m)^_format_version:`)

	kongLists = []string{"consumers", "keyauthcredentials"}
	// kongPlugged are the parts of a configuration in which a plugin can limit a consumer.
	kongPlugged = []string{"plugins", "services", "routes", "consumergroups"}
	// kongOthers are the parts that hold no key, and may be large.
	kongOthers = append([]string{"upstreams", "targets", "certificates", "cacertificates", "acls"}, kongPlugged...)

	errConsumer = errors.New("keyauth_credentials is not a list of objects, or too long a one")
)

// credentialsOf yields each credential of a consumer, with the consumer's members as consumer.NAME.
func credentialsOf(r *reader, members []cell) iter.Seq2[[]cell, error] {
	return func(yield func([]cell, error) bool) {
		i := slices.IndexFunc(members, func(c cell) bool { return c.folded == "keyauthcredentials" })
		if i < 0 || unset(members[i].text) {
			yield(members, nil)
			return
		}
		var consumer []cell
		size := 0
		for _, c := range slices.Concat(members[:i], members[i+1:]) {
			consumer = append(consumer, cell{heading: r.heading("consumer." + c.name), text: c.text})
			size += len(c.text) + memberCost
		}
		var credentials []json.RawMessage
		if json.Unmarshal([]byte(members[i].text), &credentials) != nil || size*len(credentials) > 64*maxRecord {
			yield(nil, errConsumer)
			return
		}
		for _, credential := range credentials {
			own, ok := r.membersOf(string(credential), "")
			if !ok {
				yield(nil, errConsumer)
				return
			}
			if !yield(append(own, consumer...), nil) {
				return
			}
		}
	}
}

func convertKong(e *entry) {
	if e.take("key").heading == nothing && e.take("username", "custom_id").text != "" {
		e.leaveOut("is a consumer that lists no key-auth credential")
		return
	}
	e.move(colKey, "key")
	e.keepAll("id", "tags")
	e.keep("consumer_id", "consumer.id", "consumer_id", "consumer")
	e.keep("consumer_tags", "consumer.tags")
	e.keep("groups", "consumer.groups")
	username, customID := e.keep("username", "consumer.username"), e.keep("custom_id", "consumer.custom_id")
	if e.origins[colName] == nil {
		e.set(colName, customID, customID.text)
		e.set(colName, username, username.text)
	}
	if acls := e.keep("acls", "consumer.acls"); !unset(acls.text) && !acls.mapped {
		e.warnUnenforced(acls)
	}

	// The table has the time at which a key ends, and the API the seconds until then.
	ttl := e.take("ttl")
	if seconds, err := strconv.ParseInt(ttl.text, 10, 32); err != nil {
		e.move(colExpiresAt, "ttl")
	} else if seconds != 0 {
		e.set(colExpiresAt, ttl, e.now.Add(time.Duration(seconds)*time.Second).UTC().Format(time.RFC3339))
		e.Warnings.add(e.line, warnGuess, "ttl", "was counted from now, since the file does not say when it was made")
	}

	var plugins []kongPlugin
	from := e.take("consumer.plugins")
	e.decode(from, &plugins)
	for _, p := range plugins {
		if p.Enabled == nil || e.truth(&cell{heading: from.heading, text: fmt.Sprint(p.Enabled)}) {
			p.apply(e, from)
		}
	}
}

type kongPlugin struct {
	Name                    string
	Enabled, Route, Service any
	Config                  json.RawMessage
}

func (p *kongPlugin) apply(e *entry, from *cell) {
	config := &cell{heading: from.heading, text: string(p.Config)}
	switch {
	case p.Route != nil || p.Service != nil:
		e.Warnings.add(e.line, warnNotEnforced, from.shown(),
			"has a plugin for one route or service, which does not come along")
	case p.Name == "rate-limiting":
		var c struct{ Second, Minute, Hour, Day, Month, Year amount }
		e.decode(config, &c)
		windows := []float64{1, 60, 3600, day, 30 * day, 365 * day}
		for i, requests := range []amount{c.Second, c.Minute, c.Hour, c.Day, c.Month, c.Year} {
			if requests > 0 {
				e.addLimit(limit{Requests: float64(requests), Seconds: windows[i], quota: windows[i] >= day, from: from})
			}
		}
	case p.Name == "rate-limiting-advanced":
		var c struct {
			Limit      []amount
			WindowSize []amount `json:"window_size"`
		}
		e.decode(config, &c)
		for i, seconds := range c.WindowSize[:min(len(c.WindowSize), len(c.Limit))] {
			e.addLimit(limit{Requests: float64(c.Limit[i]), Seconds: float64(seconds), quota: seconds >= day, from: from})
		}
	case p.Name == "ip-restriction":
		restrictAddresses(e, config)
	case p.Name == "request-termination":
		e.disable(from, "has request-termination")
	default:
		e.Warnings.add(e.line, warnNotEnforced, from.shown(),
			"has plugins other than rate-limiting and ip-restriction, which do not come along")
	}
}

func restrictAddresses(e *entry, config *cell) {
	// Whitelist and blacklist are the names before Kong 2.1.
	var c struct{ Allow, Deny, Whitelist, Blacklist []string }
	e.decode(config, &c)
	if allowed := slices.Concat(c.Allow, c.Whitelist); len(allowed) > 0 {
		for i, text := range allowed {
			if network, err := netip.ParsePrefix(text); err == nil {
				allowed[i] = network.Masked().String()
			}
		}
		e.set(colAllowedIPs, config, jsonText(allowed))
	}
	if denied := slices.Concat(c.Deny, c.Blacklist); len(denied) > 0 {
		e.keepValue("denied_ips", denied)
		e.Warnings.add(e.line, warnNotEnforced, config.shown(),
			"denies addresses, and Keyward only allows them; they are kept in the key's metadata")
	}
}
