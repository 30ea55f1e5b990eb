package dashboard

import (
	"math"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/headroom"
)

// healthCheck is how one part of the instance is doing.
type healthCheck struct {
	part string
	// state is a word or two, in the tone of a badge. detail says more, and what to do.
	state, tone, detail string
	// to is the page that has more, if any.
	to string
}

func (h healthCheck) urgent() bool { return h.tone == "bad" }

func (v *visit) healthChecks() (checks []healthCheck) {
	for _, each := range []struct {
		part  string
		check func() (healthCheck, error)
	}{{"Nodes", v.nodeHealth}, {"Disk", v.diskHealth}, {"Mail", v.mailHealth}, {"Webhooks", v.webhookHealth}} {
		h, err := each.check()
		if err != nil {
			h = healthCheck{state: "Unknown", tone: "warn", detail: sentence(door.Answer(v.Log, err))}
		}
		h.part = each.part
		checks = append(checks, h)
	}
	return checks
}

func (v *visit) nodeHealth() (healthCheck, error) {
	nodes, err := v.Manage.Overview.Nodes(v.ctx, v.caller)
	if err != nil {
		return healthCheck{}, err
	}
	live := len(nodes.Places) + nodes.Outdated
	h := healthCheck{state: decimal(max(live, 1)) + " live", tone: "good", detail: "One node, on its own SQLite store."}
	switch {
	case nodes.TrailFailing:
		h.state, h.tone = "Failing", "bad"
		h.detail = "This node cannot write the audit trail. Its log says why. Run keyward doctor to see what to do."
	case nodes.Outdated > 0:
		h.tone = "warn"
		h.detail = "The older release still runs on " + count(int64(nodes.Outdated), "node") +
			". Finish the upgrade to use plans and the other new rules."
	case live > 0:
		h.detail = "On PostgreSQL, at " + strings.Join(slices.Sorted(slices.Values(nodes.Places)), ", ") + "."
	}
	return h, nil
}

func (v *visit) diskHealth() (healthCheck, error) {
	switch f := v.disk(); {
	case f == nil:
		return healthCheck{state: "Unknown", detail: "It has not been measured yet. Look again in a minute."}, nil
	case math.IsNaN(f.DaysLeft):
		return healthCheck{state: "Unknown", detail: f.String()}, nil
	case f.DaysLeft < headroom.FewDays:
		return healthCheck{state: "Filling up", tone: "warn", detail: f.String()}, nil // every page warns of it
	default:
		return healthCheck{state: "Enough room", tone: "good", detail: f.String()}, nil
	}
}

func (v *visit) mailHealth() (healthCheck, error) {
	queue, err := v.Manage.Overview.MailQueue(v.ctx, v.caller)
	if err != nil {
		return healthCheck{}, err
	}
	waiting := waitingToBeSent(queue.Waiting)
	switch {
	case !queue.Configured:
		return healthCheck{
			state: "Not set up", detail: "Start Keyward with --smtp-url to send invitations, links and reminders.",
		}, nil
	case queue.Unreachable:
		return healthCheck{
			state: "Failing", tone: "bad",
			detail: "The mail server cannot be reached. " + waiting + " Run keyward doctor to find out why.",
		}, nil
	case queue.Late:
		return healthCheck{state: "Delayed", tone: "warn", detail: waiting + " The log says why it is not going out."}, nil
	}
	return healthCheck{state: "Working", tone: "good", detail: waiting}, nil
}

func (v *visit) webhookHealth() (healthCheck, error) {
	hooks, err := v.Manage.Webhooks.Health(v.ctx, v.caller)
	if err != nil {
		return healthCheck{}, err
	}
	h := healthCheck{state: "Working", tone: "good", to: webhooksPage, detail: waitingToBeSent(hooks.Waiting)}
	switch {
	case hooks.Endpoints == 0:
		h.state, h.tone, h.detail = "Not set up", "", "Add one to tell your own systems about changes and used-up quotas."
	case hooks.Disabled > 0:
		h.state, h.tone = "Disabled", "bad"
		h.detail = "Keyward has disabled " + count(int64(hooks.Disabled), "webhook") + ". Fix the endpoint, then enable it."
	case hooks.Failing > 0:
		h.state, h.tone = "Failing", "warn"
		h.detail = "The last attempt failed for " + count(int64(hooks.Failing), "webhook") + ". " + h.detail
	}
	return h, nil
}

func waitingToBeSent(messages int64) string {
	return either(messages == 0, "Nothing is waiting to be sent.", "Waiting to be sent: "+count(messages, "message")+".")
}
