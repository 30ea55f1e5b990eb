package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/importer"
)

type importCommand struct {
	File          string  `arg:"" predictor:"file" help:"CSV, JSON or JSON Lines; - is standard input."`
	DryRun        bool    `help:"Check the file and count its keys, and write nothing."`
	HashFormat    *string `enum:"sha256_hex,sha256_base64,sha256_base64url,sha512_hex,sanctum" placeholder:"FORMAT" help:"For hashes whose row names no format: ${enum}."`
	IgnoreColumns list    `placeholder:"NAME,…" help:"Columns to pass over. One with no name goes by its number."`
	Encoding      string  `placeholder:"NAME" help:"The code page, such as windows-1251, of a file that is not Unicode."`
	DateOrder     *string `enum:"dmy,mdy" placeholder:"ORDER" help:"How to read 03/04/2027: dmy or mdy."`
	TimeZone      string  `placeholder:"ZONE" help:"For dates and times with no offset, such as UTC or Europe/Berlin."`
	IncludePurged bool    `help:"Also import keys that were imported before, and purged since."`
}

func (c *importCommand) Run(ctx context.Context, r *remote) (err error) {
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
	result, err := r.ImportKeys(ctx, io.TeeReader(file, progress.checking), client.ImportOptions{
		DryRun: c.DryRun, IncludePurged: c.IncludePurged, Encoding: c.Encoding, DateOrder: orEmpty(c.DateOrder), TimeZone: c.TimeZone,
		HashFormat: orEmpty(c.HashFormat), IgnoreColumns: c.IgnoreColumns.entries, Progress: progress.update,
	})
	progress.clear()
	switch {
	case err != nil:
		return c.refusal(r, err)
	case r.JSON:
		return printJSON(result)
	case result.DryRun:
		_, err = fmt.Printf("The file is sound: %d to import, %d to skip. Nothing was written.\n", result.Imported, result.Skipped)
	default:
		_, err = fmt.Printf("%d imported, %d skipped.\n", result.Imported, result.Skipped)
	}
	return err
}

// apiOption is how the API's messages name what is a flag here.
var apiOption = regexp.MustCompile(`the option [a-z_]+`)

// refusal prints a file's problems, a line each, and returns their summary.
func (c *importCommand) refusal(r *remote, err error) error {
	refused, ok := errors.AsType[*client.ImportError](err)
	if !ok {
		return err
	}
	f := explain(err)
	f.Errors, f.ErrorCount = refused.Problems, refused.Count
	if r.JSON {
		return f
	}
	for _, p := range refused.Problems {
		say("%s", printable(apiOption.ReplaceAllStringFunc(importer.LineProblem(p).String(), func(option string) string {
			return strings.NewReplacer("the option ", "--", "_", "-").Replace(option)
		})))
	}
	if unlisted := refused.Count - len(refused.Problems); unlisted > 0 {
		say("and %d more", unlisted)
	}
	f.Detail, _, _ = strings.Cut(f.Detail, ";")
	return f
}

// importProgress is a bar on a terminal, and elsewhere a line for each tenth of a large file.
type importProgress struct {
	checking, writing *progressbar.ProgressBar
	lines             bool
	tenths            int
}

func newImportProgress(size int64, quiet bool) *importProgress {
	return &importProgress{checking: newBar(size, "Checking", progressbar.OptionShowBytes(true)), lines: !quiet && !isTerminal(os.Stderr)}
}

func newBar(size int64, title string, unit progressbar.Option) *progressbar.ProgressBar {
	return progressbar.NewOptions64(size, unit, progressbar.OptionSetDescription(title), progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetVisibility(isTerminal(os.Stderr)), progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionClearOnFinish())
}

func (p *importProgress) update(sofar client.ImportResult) {
	done := sofar.Imported + sofar.Skipped
	if p.writing == nil {
		_ = p.checking.Finish()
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
		_ = cmp.Or(p.writing, p.checking).Clear()
	}
}
