package api

import (
	"context"
	"net/http"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/export"
	"github.com/keyward/keyward/internal/manage/reports"
	"github.com/keyward/keyward/internal/paging"
)

// Format is a parameter of the lists that can be downloaded whole.
type Format struct {
	Format string `query:"format" enum:"json,csv,jsonl" doc:"csv and jsonl stream every matching row, whatever limit and cursor say."`
}

type requestsInput struct {
	reports.RequestFilter
	Format
}

type changesInput struct {
	reports.AuditFilter
	Format
}

func (a *API) auditRoutes() {
	a.usageRoute()
	addExport(a, route{id: "listRequests", at: "GET " + v1 + "/audit/requests", summary: "List decided requests",
		page: access.PageRequests},
		func(in *requestsInput) (string, *paging.Page) { return in.Format.Format, &in.Page },
		func(ctx context.Context, c access.Caller, in *requestsInput) (*paging.List[*reports.AuditedRequest], error) {
			return a.Manage.Reports.ListRequests(ctx, c, in.RequestFilter)
		})
	addExport(a, route{id: "listChanges", at: "GET " + v1 + "/audit/changes", summary: "List changes",
		page: access.PageChanges},
		func(in *changesInput) (string, *paging.Page) { return in.Format.Format, &in.Page },
		func(ctx context.Context, c access.Caller, in *changesInput) (*paging.List[*reports.AuditedChange], error) {
			return a.Manage.Reports.ListChanges(ctx, c, in.AuditFilter)
		})
}

// addExport registers a list of the audit trail, which answers with one page or with a download.
func addExport[I, T any](
	a *API, rt route, parts func(*I) (format string, page *paging.Page),
	list func(context.Context, access.Caller, *I) (*paging.List[*T], error),
) {
	rt.tag, rt.need = "Audit", access.NeedScope(access.AuditRead)
	rt.needFor = func(r *http.Request) access.Need {
		if r.URL.Query().Get("unattributed") == "true" {
			return access.NeedOperator
		}
		return access.NeedScope(access.AuditRead)
	}
	_, path, _ := strings.Cut(rt.at, " ")
	register(a, rt, func(ctx context.Context, c access.Caller, in *I) (*huma.StreamResponse, error) {
		return &huma.StreamResponse{Body: func(hc huma.Context) {
			_, w := humago.Unwrap(hc)
			var err error
			if format, page := parts(in); format == export.CSV || format == export.JSONLines {
				err = export.Stream(w, format, path[strings.LastIndex(path, "/")+1:],
					func(next paging.Page) (*paging.List[*T], error) {
						*page = next
						return list(ctx, c, in)
					})
			} else if rows, listErr := list(ctx, c, in); listErr != nil {
				err = listErr
			} else {
				door.WriteJSON(w, http.StatusOK, jsonType, rows)
			}
			if err != nil {
				a.fail(w, err)
			}
		}}, nil
	})
	a.documentDownload(path, reflect.TypeFor[paging.List[*T]](), export.CSVType, export.JSONLinesType)
}

// documentDownload says that a route answers with JSON of some type, or with text.
func (a *API) documentDownload(path string, body reflect.Type, textTypes ...string) {
	content := map[string]*huma.MediaType{jsonType: {Schema: a.schemas().Schema(body, true, "")}}
	for _, media := range textTypes {
		content[media] = &huma.MediaType{Schema: &huma.Schema{Type: huma.TypeString}}
	}
	a.huma.OpenAPI().Paths[path].Get.Responses["200"].Content = content
}
