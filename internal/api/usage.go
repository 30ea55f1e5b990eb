package api

import (
	"context"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/export"
	"github.com/keyward/keyward/internal/manage/reports"
)

type usageInput struct {
	reports.UsageFilter
	Format string `query:"format" enum:"json,csv"`
}

func (a *API) usageRoute() {
	const path = v1 + "/usage"
	need := access.NeedScope(access.KeysRead)
	register(a, route{
		id: "getUsage", at: "GET " + path, tag: "Audit", need: need, page: access.PageUsage,
		summary: "Count requests and their cost, by time and code",
		notes:   "For a whole organization it also requires api_keys:admin.",
		needFor: func(r *http.Request) access.Need {
			if r.URL.Query().Get("group_by") == string(audit.ByOrganization) {
				return access.NeedOperator
			}
			return need
		},
	}, func(ctx context.Context, c access.Caller, in *usageInput) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(hc huma.Context) {
			_, w := humago.Unwrap(hc)
			if err := a.writeUsage(ctx, w, c, in); err != nil {
				a.fail(w, err)
			}
		}}, nil
	})
	a.documentDownload(path, reflect.TypeFor[reports.UsageReport](), export.CSVType)
}

func (a *API) writeUsage(ctx context.Context, w http.ResponseWriter, c access.Caller, in *usageInput) error {
	if in.Format == export.CSV {
		return export.Stream(w, export.CSV, "usage", a.Manage.Reports.UsagePages(ctx, c, in.UsageFilter))
	}
	report, err := a.Manage.Reports.GetUsage(ctx, c, in.UsageFilter)
	if err == nil {
		door.WriteJSON(w, http.StatusOK, jsonType, report)
	}
	return err
}
