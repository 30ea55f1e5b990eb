package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/keyward/keyward/client"
)

// importAlone is keys import as a command of its own.
type importAlone struct {
	connection
	importCommand
}

type importCommand struct {
	File          string  `arg:"" predictor:"file" help:"CSV, JSON or JSON Lines; - is standard input."`
	DryRun        bool    `help:"Check the file, show its first rows as they are understood, and write nothing."`
	From          *string `enum:"aws,better-auth,drf,kong,litellm,sanctum,tyk,unkey" placeholder:"PRODUCT" help:"The product whose export the file is: ${enum}."`
	Map           list    `placeholder:"COLUMN=FIELD,…" help:"Which field a column holds, as in label=name or tier=metadata.tier."`
	IgnoreColumns list    `placeholder:"NAME,…" help:"Columns to skip. Give the number of a column that has no name."`
	SkipUnusable  bool    `help:"Leave out rows whose key is missing, too short, or hashed in a way that cannot be imported."`
	IncludePurged bool    `help:"Also import keys that were imported before, and purged since."`

	HashFormat *string `enum:"sha256_hex,sha256_base64,sha256_base64url,sha512_hex,sanctum" placeholder:"FORMAT" help:"For hashes whose row names no format: ${enum}."`
	Encoding   string  `placeholder:"NAME" help:"The code page, such as windows-1251, of a file that is not Unicode."`
	Dialect    *string `enum:"csv,mysql" placeholder:"DIALECT" help:"How values are escaped: csv, with quotes, or mysql, with backslashes."`
	DateOrder  *string `enum:"dmy,mdy" placeholder:"ORDER" help:"How to read 03/04/2027: dmy or mdy."`
	TimeZone   string  `placeholder:"ZONE" help:"For dates and times with no offset, such as UTC or Europe/Berlin."`

	Defaults importDefaults `embed:"" group:"For rows that have none of their own:"`
}

type importDefaults struct {
	Name           string   `help:"The name."`
	Scopes         list     `placeholder:"SCOPE,…" help:"The scopes. Give '' for none."`
	Roles          grants   `placeholder:"ROLE[@RESOURCE],…" help:"The roles, each everywhere or on one resource."`
	Inherit        bool     `help:"Give the key whatever its owner holds, instead of scopes and roles."`
	Owner          string   `placeholder:"USER" help:"A member's id, external id or e-mail address."`
	Resources      list     `placeholder:"RESOURCE,…" help:"The resources that a key is limited to."`
	Access         *string  `enum:"read_write,read_only" placeholder:"ACCESS" help:"read_write or read_only."`
	Expires        expiry   `placeholder:"WHEN" help:"30d, 2030-01-31 or 2030-01-31T12:00:00Z."`
	RateLimit      *rate    `placeholder:"100/1m" help:"How many requests are allowed in a length of time."`
	AllowedIPs     list     `name:"allowed-ips" placeholder:"CIDR,…" help:"The addresses that a key works from."`
	AllowedOrigins list     `placeholder:"ORIGIN,…" help:"The web origins that a key works from."`
	Metadata       metadata `placeholder:"JSON" help:"An object that comes back with each verdict."`
}

func (c *importCommand) options() (client.ImportOptions, error) {
	d := &c.Defaults
	o := client.ImportOptions{
		DryRun: c.DryRun, IncludePurged: c.IncludePurged, From: orEmpty(c.From), Map: map[string]string{},
		IgnoreColumns: c.IgnoreColumns.entries, SkipUnusable: c.SkipUnusable, HashFormat: orEmpty(c.HashFormat),
		Encoding: c.Encoding, Dialect: orEmpty(c.Dialect), DateOrder: orEmpty(c.DateOrder), TimeZone: c.TimeZone,
		Defaults: client.ImportDefaults{
			Name: d.Name, Scopes: d.Scopes.entries, Roles: d.Roles.entries, Inherit: d.Inherit, Owner: d.Owner,
			Resources: d.Resources.entries, Access: orEmpty(d.Access), ExpiresAt: d.Expires.time(),
			RateLimit: (*client.RateLimit)(d.RateLimit), AllowedIPs: d.AllowedIPs.entries,
			AllowedOrigins: d.AllowedOrigins.entries, Metadata: d.Metadata.text,
		},
	}
	for _, pair := range c.Map.entries {
		column, field, _ := strings.Cut(pair, "=")
		if _, twice := o.Map[column]; twice || field == "" {
			return o, usage("--map takes COLUMN=FIELD, as in label=name, and each column once")
		}
		o.Map[column] = field
	}
	return o, nil
}

// time is the expiry as a time, which is zero for never.
func (e expiry) time() (at time.Time) {
	if e.ttl > 0 {
		return time.Unix(time.Now().Unix()+int64(e.ttl), 0)
	}
	if text, err := json.Marshal(e.at); err == nil {
		_ = json.Unmarshal(text, &at) // a time or null
	}
	return at
}

func (c *importCommand) Run(ctx context.Context, r *remote) error {
	options, err := c.options()
	if err != nil {
		return err
	}
	file := os.Stdin
	if c.File != "-" {
		if file, err = os.Open(c.File); err != nil {
			return fmt.Errorf("%w; name a file, or - for standard input", err)
		}
		defer file.Close()
	}
	size := int64(-1)
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder; name one file", c.File)
	} else if err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		size = info.Size()
	}
	progress := newImportProgress(size, r.JSON)
	var report client.ImportReport
	options.Progress, options.Report = progress.update, func(given client.ImportReport) { report = given }
	result, err := r.ImportKeys(ctx, io.TeeReader(file, progress.sending), options)
	progress.clear()
	if !r.JSON {
		printImportReport(report)
	}
	switch {
	case err != nil:
		return importRefusal(r, err)
	case r.JSON:
		return printJSON(struct {
			*client.ImportResult
			client.ImportReport
		}{result, report})
	case result.DryRun:
		_, err = fmt.Printf("The file is valid: %d to import, %d to skip. Nothing was written.\n",
			result.Imported, result.Skipped)
	default:
		_, err = fmt.Printf("%d imported, %d skipped.\n", result.Imported, result.Skipped)
	}
	return err
}

// importProgress is a bar on a terminal, and elsewhere a line for each tenth of a large file.
type importProgress struct {
	sending, writing *progressbar.ProgressBar
	lines            bool
	tenths           int
}

func newImportProgress(size int64, quiet bool) *importProgress {
	sending := newBar(size, "Sending and checking", progressbar.OptionShowBytes(true))
	return &importProgress{sending: sending, lines: !quiet && !isTerminal(os.Stderr)}
}

func newBar(size int64, title string, unit progressbar.Option) *progressbar.ProgressBar {
	return progressbar.NewOptions64(size, unit,
		progressbar.OptionSetDescription(title), progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetVisibility(isTerminal(os.Stderr)), progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
}

func (p *importProgress) update(sofar client.ImportResult) {
	done := sofar.Imported + sofar.Skipped
	if p.writing == nil {
		_ = p.sending.Finish()
		p.writing = newBar(int64(sofar.Total), "Importing", progressbar.OptionShowCount())
	}
	_ = p.writing.Set(done)
	if tenths := done * 10 / max(sofar.Total, 1); p.lines && sofar.Imported > 0 && tenths > p.tenths {
		p.tenths = tenths
		say("%d of %d keys are in", done, sofar.Total)
	}
}

func (p *importProgress) clear() {
	if isTerminal(os.Stderr) {
		_ = cmp.Or(p.writing, p.sending).Clear()
	}
}
