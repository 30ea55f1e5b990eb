package cli

import (
	"cmp"
	"context"

	"github.com/keyward/keyward/client"
)

// subjectFlags name whose limit is meant, when it is not the organization's.
type subjectFlags struct {
	KeyID string `xor:"subject" placeholder:"ID" help:"A key's id."`
	Owner string `xor:"subject" placeholder:"USER" help:"A member's id or e-mail address, or none for the keys that have no owner."`
}

func (f subjectFlags) resolve(ctx context.Context, r *remote) (filter client.LimitFilter, err error) {
	filter = client.LimitFilter{KeyID: f.KeyID, OwnerID: f.Owner}
	switch {
	case f.KeyID != "" && f.KeyID != client.Self && !keyID.MatchString(f.KeyID):
		err = errNotKeyID
	case f.Owner != "" && f.Owner != "none":
		filter.OwnerID, err = r.userID(ctx, f.Owner)
	}
	return filter, err
}

type limitsCommand struct {
	connection
	subjectFlags
}

var meterView = view[client.Meter]{plural: "limits", columns: 7, fields: func(m *client.Meter) []field {
	return []field{
		{"Name", m.Name}, {"Per", m.Per}, {"Period", periodText(m.Period, m.WindowSeconds)},
		{"Limit", numberText(&m.Limit)}, {"Used", numberText(&m.Used)}, {"Remaining", numberText(&m.Remaining)},
		{"Resets", timeText(m.ResetsAt, "never")},
	}
}}

func (c *limitsCommand) Run(ctx context.Context, r *remote) error {
	filter, err := c.resolve(ctx, r)
	if err != nil {
		return err
	}
	report, err := r.GetLimits(ctx, filter)
	if err != nil {
		return err
	}
	return meterView.report(r, report, report.Items)
}

type topUpsCommands struct {
	connection
	Create   createTopUpCommand   `cmd:"" help:"Raise a quota until its next reset. A total quota never resets."`
	List     listTopUpsCommand    `cmd:"" help:"List the organization's top-ups, newest first."`
	TakeBack takeBackTopUpCommand `cmd:"" help:"Undo a top-up."`
}

var topUpView = view[client.TopUp]{plural: "top-ups", columns: 7, fields: func(t *client.TopUp) []field {
	return []field{
		{"ID", t.ID}, {"Limit", t.Limit}, {"Amount", numberText(&t.Amount)}, {"Reference", t.Reference},
		{"For", orEmpty(cmp.Or(t.KeyID, t.OwnerID))},
		{"Created", timeText(&t.CreatedAt, "")}, {"Taken back", timeText(t.TakenBackAt, "")},
	}
}}

type createTopUpCommand struct {
	Limit     string `arg:"" help:"The quota's name."`
	Amount    int64  `arg:"" help:"How much to add."`
	Reference string `required:"" placeholder:"TEXT" help:"Such as the payment's id. A second top-up with the same reference changes nothing."`
	subjectFlags
}

func (c *createTopUpCommand) Run(ctx context.Context, r *remote) error {
	subject, err := c.resolve(ctx, r)
	if err != nil {
		return err
	}
	in := client.NewTopUp{Limit: c.Limit, Amount: c.Amount, Reference: c.Reference, KeyID: subject.KeyID}
	if subject.OwnerID != "" {
		in.OwnerID = client.Set(subject.OwnerID)
	}
	topUp, err := r.CreateTopUp(ctx, in)
	return topUpView.show(r, topUp, err)
}

type listTopUpsCommand struct{}

func (*listTopUpsCommand) Run(ctx context.Context, r *remote) error {
	return topUpView.list(r, r.ListTopUps(ctx), 0)
}

type takeBackTopUpCommand struct {
	ID string `arg:"" help:"The top-up's id."`
	confirmation
}

func (c *takeBackTopUpCommand) Run(ctx context.Context, r *remote) error {
	if err := c.confirm(ctx, "take back the top-up %s", c.ID); err != nil {
		return err
	}
	topUp, err := r.TakeBackTopUp(ctx, c.ID)
	return topUpView.show(r, topUp, err)
}
