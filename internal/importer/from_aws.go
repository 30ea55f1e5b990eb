package importer

import "strings"

// aws reads Amazon API Gateway: the answer of get-api-keys, or the CSV that it imports itself. A key's limits
// are those of its usage plan, so the answers of get-usage-plan and get-usage-plan-keys may come first.
var aws = &product{
	name: "aws", title: "Amazon API Gateway", convert: convertAWS, finish: finishAWS,
	signatures: [][]string{{"stagekeys"}, {"value", "createddate"}, {"usageplanids"}, {"apistages"}},
	secrets:    []string{"key", "value"},
	whyMissing: "the row has no value, which get-api-keys gives only with --include-values",
}

// mostPlanKeys bounds what is remembered of usage plans. AWS allows 10,000 keys in a region.
const mostPlanKeys = 100_000

// usagePlans is what a file has said of them so far.
type usagePlans struct {
	last *usagePlan
	// byKey holds the plans of the keys that have not come yet, by the key's id.
	byKey   map[string][]*usagePlan
	entries int
}

type usagePlan struct {
	name   string
	limits []limit
}

var (
	periodSeconds = map[string]float64{"DAY": day, "WEEK": 7 * day, "MONTH": 30 * day}
	throttleCell  = &cell{heading: &heading{name: "throttle"}}
	quotaCell     = &cell{heading: &heading{name: "quota"}}
)

func convertAWS(e *entry) {
	isKey := e.inTable || e.take("enabled").text != ""
	switch {
	case isKey:
		convertAWSKey(e)
	case e.plans.entries == mostPlanKeys:
		e.leftOut = true
		e.refuseOnce("the file lists too many usage plans and keys of theirs; split it")
	case e.take("type").text != "":
		notePlanKey(e)
	case e.take("value").text != "":
		convertAWSKey(e)
	default:
		notePlan(e)
	}
}

func notePlan(e *entry) {
	var throttle struct{ RateLimit float64 }
	var quota struct {
		Limit  float64
		Period string
	}
	name := e.take("name", "id").text
	plan := &usagePlan{name: strings.Clone(name[:min(len(name), longestHeading)])}
	if e.decode(e.take("throttle"), &throttle) {
		plan.limits = append(plan.limits, limit{Requests: throttle.RateLimit, Seconds: 1, from: throttleCell})
	}
	if e.decode(e.take("quota"), &quota) {
		seconds := periodSeconds[quota.Period]
		plan.limits = append(plan.limits, limit{Requests: quota.Limit, Seconds: seconds, quota: true, from: quotaCell})
	}
	if stages := e.take("api_stages"); !unset(stages.text) {
		e.Warnings.add(e.line, warnNotEnforced, stages.shown(),
			"the stages of a usage plan, and its limits for single methods, do not come along")
	}
	e.plans.last, e.leftOut = plan, true
	e.plans.entries++
}

func notePlanKey(e *entry) {
	e.leftOut = true
	id := e.take("id").text
	if e.plans.last == nil || len(id) > longestHeading {
		e.refuseOnce("this is the answer of get-usage-plan-keys, which does not say whether a key is enabled; " +
			"put that of get-usage-plan before it, and that of get-api-keys after it")
		return
	}
	if e.plans.byKey == nil {
		e.plans.byKey = map[string][]*usagePlan{}
	}
	e.plans.byKey[strings.Clone(id)] = append(e.plans.byKey[id], e.plans.last)
	e.plans.entries++
}

func convertAWSKey(e *entry) {
	e.move(colKey, "value", "key")
	e.move(colEnabled, "enabled")
	e.move(colCreatedAt, "created_date")
	e.keepAll("description", "customer_id", "tags", "usage_plan_ids")
	e.unenforced("stage_keys")
	id := e.keep("id", "id")

	var names []string
	for _, plan := range e.plans.byKey[id.text] {
		names = append(names, plan.name)
		for _, l := range plan.limits {
			e.addLimit(l)
		}
	}
	delete(e.plans.byKey, id.text)
	if names != nil {
		e.keepValue("usage_plans", names)
	} else if e.plans.last != nil {
		e.disable(&cell{heading: nothing}, "the key is in no usage plan, without which AWS refuses it")
	} else if e.defaults[colRateLimit] == "" {
		e.Warnings.add(e.line, warnNotEnforced, "", "AWS keeps a key's limits in its usage plan, which the file "+
			"does not have; put the plans before the keys, or set the option rate_limit")
	}
}

func finishAWS(r *reader) {
	if len(r.plans.byKey) > 0 {
		r.Problems.refuse(1, "", "unreadable", "%d keys of the usage plans do not follow them; "+
			"end the file with the whole answer of get-api-keys --include-values", len(r.plans.byKey))
	}
}

// refuseOnce refuses the file for what many of its rows have in common.
func (e *entry) refuseOnce(detail string) {
	if !e.refused[detail] {
		e.refused[detail] = true
		e.Problems.refuse(e.line, "", "unreadable", "%s", detail)
	}
}
