package cli

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/doctor"
)

type doctorCommand struct {
	serveCommand
	JSON bool `env:"-" help:"Print the findings as JSON."`
}

func (c *doctorCommand) Run(ctx context.Context) error {
	if err := c.ReadSecrets(); err != nil {
		return err
	}
	found := doctor.Examine(ctx, c.Config, time.Now)
	if err := ctx.Err(); err != nil {
		return err
	}
	faults := 0
	for _, d := range found {
		if d.Status == doctor.Fault {
			faults++
		}
	}
	if err := c.print(found, faults == 0); err != nil || faults == 0 {
		return err
	}
	return &failure{exit: exitFailed, Code: "faults_found", Detail: "found " + english.Plural(faults, "fault", "")}
}

func (c *doctorCommand) print(found []doctor.Diagnosis, ok bool) error {
	if c.JSON {
		return printJSON(struct {
			OK       bool               `json:"ok"`
			Findings []doctor.Diagnosis `json:"findings"`
		}{ok, found})
	}
	table := newTable(os.Stdout)
	for _, d := range found {
		fmt.Fprintf(table, "%s\t%s\t%s\n", d.Status, d.Check, printable(d.Detail))
		if d.Cure != "" {
			fmt.Fprintf(table, "\t\tcure: %s\n", printable(d.Cure))
		}
	}
	return table.Flush()
}
