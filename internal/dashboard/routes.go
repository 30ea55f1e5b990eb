package dashboard

import (
	"errors"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/browser"
	"github.com/keyward/keyward/internal/dashboard/assets"
	"github.com/keyward/keyward/internal/door"
	"github.com/keyward/keyward/internal/manage/delivery"
	"github.com/keyward/keyward/internal/manage/portal"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/turns"
)

type page = func(*visit) error

func (d *dashboard) routes() {
	d.mux.HandleFunc("/", d.noPage)
	d.mux.HandleFunc("GET /static/{version}/{file...}", assets.Serve)
	d.mux.HandleFunc("GET /static/{file}", assets.Serve) // as the pages of an older node name them
	d.mux.HandleFunc("GET /embed.js", assets.ServeEmbedScript)
	d.mux.HandleFunc("GET /branding/{file}", func(w http.ResponseWriter, r *http.Request) {
		d.currentLook().ServeHTTP(w, r)
	})
	d.handle(portal.OpenPath, openPortal)
	d.mux.Handle("POST /zone", d.serve(rememberZone))

	d.handle(signin.SetupPath, setUp)
	d.handle("/"+signInPage, signIn)
	d.handle("/sign-in/email", requestLink)
	d.handle(signin.LinkPath, signInWithLink)
	if d.OpenID != nil {
		d.mux.Handle("GET /sign-in/openid", d.serve(beginOpenID))
		d.mux.Handle("GET "+browser.CallbackPath, d.serve(finishOpenID))
	}
	d.mux.Handle("POST /sign-out", d.serve(signOut))
	d.handle(delivery.RevealPath, reveal)
	d.mux.Handle("GET /"+revealDonePage, d.serve(revealDone))

	for at, p := range map[string]page{
		"{$}": home, accountPage: showAccount, accountPage + "/password": changePassword,
		accountPage + "/sessions": endOtherSessions,
	} {
		d.handle("/"+at, signedIn(p))
	}
	for at, p := range organizationPages() {
		d.handle("/o/{organization}"+at, signedIn(entered(p)))
	}
	for at, p := range dealPages() {
		d.handle("/o/{organization}/plan"+at, signedIn(asOperator(entered(p))))
	}
	for _, pages := range []map[string]page{instancePages(), planPages()} {
		for at, p := range pages {
			d.handle("/"+at, signedIn(asOperator(p)))
		}
	}
}

func organizationPages() map[string]page {
	return map[string]page{
		"":                         func(v *visit) error { return v.redirect(v.at("keys")) },
		"/keys":                    listKeys,
		"/keys/new":                createKey,
		"/keys/revoke":             revokeKeys,
		"/keys/{id}/first-request": firstRequest,
		"/keys/{id}/reveal":        revealInPortal,
		"/keys/{id}":               onKey(showKey),
		"/keys/{id}/edit":          onKey(editKey),
		"/keys/{id}/value":         onKey(showValue),
		"/keys/{id}/redeliver":     onKey(redeliverKey),
		"/keys/{id}/rotate":        onKey(rotateKey),
		"/keys/{id}/narrow":        onKey(narrowKey),
		"/keys/{id}/disable":       onKey(disableKey),
		"/keys/{id}/enable":        onKey(enableKey),
		"/keys/{id}/revoke":        onKey(revokeKey),
		"/keys/{id}/restore":       onKey(restoreKey),
		"/keys/{id}/delete":        onKey(deleteKey),
		"/usage":                   showUsage,
		"/audit":                   openAudit,
		"/audit/requests":          listRequests,
		"/audit/changes":           listChanges,
		"/members":                 listMembers,
		"/members/new":             addMember,
		"/members/{id}/edit":       onMember(editMember),
		"/members/{id}/invite":     onMember(inviteMember),
		"/members/{id}/link":       onMember(mintSignInLink),
		"/members/{id}/deactivate": onMember(deactivateMember),
		"/members/{id}/reactivate": onMember(reactivateMember),
		"/members/{id}/remove":     onMember(removeMember),
		"/roles":                   listRoles,
		"/roles/new":               createRole,
		"/roles/{name}/edit":       editRole,
		"/roles/{name}/delete":     deleteRole,
		"/policy":                  editPolicy,
	}
}

func instancePages() map[string]page {
	return map[string]page{
		"instance":                         openInstance,
		overviewPage:                       showOverview,
		searchPage:                         searchInstance,
		organizationsPage:                  listOrganizations,
		organizationsPage + "/new":         createOrganization,
		organizationsPage + "/{id}/edit":   editOrganization,
		organizationsPage + "/{id}/delete": deleteOrganization,
		scopesPage:                         listScopes,
		scopesPage + "/new":                createScope,
		scopesPage + "/{name}/edit":        onScope(editScope),
		scopesPage + "/{name}/delete":      onScope(deleteScope),
		serviceKeysPage:                    listServiceKeys,
		serviceKeysPage + "/new":           createServiceKey,
		serviceKeysPage + "/{id}/delete":   deleteServiceKey,
		webhooksPage:                       listWebhooks,
		webhooksPage + "/new":              createWebhook,
		webhooksPage + "/{id}":             onWebhook(showWebhook),
		webhooksPage + "/{id}/edit":        onWebhook(editWebhook),
		webhooksPage + "/{id}/test":        onWebhook(testWebhook),
		webhooksPage + "/{id}/replay":      onWebhook(replayWebhook),
		webhooksPage + "/{id}/rotate":      onWebhook(rotateWebhook),
		webhooksPage + "/{id}/disable":     onWebhook(disableWebhook),
		webhooksPage + "/{id}/enable":      onWebhook(enableWebhook),
		webhooksPage + "/{id}/delete":      onWebhook(deleteWebhook),
		brandingPage:                       editBranding,
		superAdminsPage:                    listSuperAdmins,
		superAdminsPage + "/new":           addSuperAdmin,
		superAdminsPage + "/{id}/remove":   removeSuperAdmin,
		instanceAuditPage:                  openAudit,
		instanceAuditPage + "/requests":    listRequests,
		instanceAuditPage + "/changes":     listChanges,
	}
}

func planPages() map[string]page {
	const plan = plansPage + "/{name}"
	return map[string]page{
		plansPage:                       listPlans,
		plansPage + "/new":              createPlan,
		plan + "/details":               onPlan(showPlan),
		plan + "/edit":                  onPlan(editPlan),
		plan + "/delete":                onPlan(deletePlan),
		plan + "/default":               onPlan(makeDefaultPlan),
		plan + "/undefault":             onPlan(clearDefaultPlan),
		plan + "/limits/new":            onPlan(addPlanLimit),
		plan + "/limits/{limit}/edit":   onPlan(editPlanLimit),
		plan + "/limits/{limit}/remove": onPlan(removePlanLimit),
	}
}

// dealPages are the operator's, about one organization's plan.
func dealPages() map[string]page {
	return map[string]page{
		"":                        showDeal,
		"/change":                 changePlan,
		"/exceptions":             editExceptions,
		"/limits/new":             addOwnLimit,
		"/limits/{limit}/edit":    editOwnLimit,
		"/limits/{limit}/lift":    liftLimit,
		"/limits/{limit}/reset":   resetLimit,
		"/limits/{limit}/remove":  removeOwnLimit,
		"/limits/{limit}/top-up":  topUp,
		"/top-ups/{id}/take-back": takeBackTopUp,
	}
}

// noPage leaves a request to the API, unless it can only be for a page.
func (d *dashboard) noPage(w http.ResponseWriter, r *http.Request) {
	if first, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/"); first != "o" && first != "instance" &&
		first != accountPage && first != signInPage {
		d.Next.ServeHTTP(w, r)
		return
	}
	d.serve(signedIn(func(*visit) error { return problem.Missing("page") }))(w, r)
}

// signedIn sends whoever is not to sign in, and then back.
func signedIn(p page) page {
	return func(v *visit) error {
		err := v.identify()
		if err == nil {
			err = v.inTurn(withinPages(p))
		}
		if errors.Is(err, access.ErrUnauthenticated) || errors.Is(err, access.ErrNeedsOpenID) {
			return v.sendToSignIn(v.r.PathValue("organization"))
		}
		return err
	}
}

// urgentPages stop a key or a member.
var urgentPages = []string{"revoke", "disable", "rotate", "deactivate", "remove"}

// inTurn runs a page once the viewer's organization has room for it.
func (v *visit) inTurn(p page) error {
	urgent := slices.Contains(urgentPages, path.Base(v.r.Pattern))
	turn, err := v.Manage.Turn(v.ctx, v.caller.In(v.r.PathValue("organization")), urgent)
	if err != nil {
		return err
	}
	door.InTurn(turn, v.w, v.r, func(w http.ResponseWriter, _ *http.Request) {
		inside := *v
		inside.w, inside.ctx = w, turns.With(v.ctx, turn)
		err = p(&inside)
		v.caller, v.org = inside.caller, inside.org
	})
	return err
}

func entered(p page) page {
	return func(v *visit) (err error) {
		if v.org, err = v.Manage.Orgs.GetOrganization(v.ctx, v.caller, v.r.PathValue("organization")); err != nil {
			return err
		}
		v.caller = v.caller.In(v.org.ID)
		if err := v.Manage.Orgs.NoteEntry(v.ctx, v.caller); err != nil {
			return err
		}
		if !v.confined() && v.cookie(organizationCookie) != v.org.ID {
			v.setCookie(organizationCookie, v.org.ID, year)
		}
		return p(v)
	}
}

func asOperator(p page) page {
	return func(v *visit) error {
		if err := v.admit(access.NeedOperator); err != nil {
			return err
		}
		return p(v)
	}
}
