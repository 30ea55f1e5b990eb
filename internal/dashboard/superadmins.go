package dashboard

import (
	"github.com/a-h/templ"

	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/paging"
)

const superAdminsPage = "instance/super-admins"

func listSuperAdmins(v *visit) error {
	admins, err := v.Manage.SignIn.ListSuperAdmins(v.ctx, v.caller, v.paging())
	if err != nil {
		return err
	}
	return v.page("Super admins", superAdminList(v, admins))
}

func addSuperAdmin(v *visit) error {
	return v.ask(v.saving(dialog{
		title: "Add super admin", submit: "Add super admin", back: superAdminsPage,
		body: func(f *form) templ.Component { return superAdminFields(v, f) },
	}, "The super admin was added.", func(f *form) error {
		return only(v.Manage.SignIn.CreateSuperAdmin(v.ctx, v.caller, signin.NewSuperAdmin{
			Email: f.trimmed("email"), Credentials: credentials(f),
		}))
	}))
}

func removeSuperAdmin(v *visit) error {
	admin, err := find(
		func(page paging.Page) (*paging.List[*signin.SuperAdmin], error) {
			return v.Manage.SignIn.ListSuperAdmins(v.ctx, v.caller, page)
		},
		func(admin *signin.SuperAdmin) bool { return admin.ID == v.r.PathValue("id") })
	if err != nil {
		return err
	}
	return v.ask(dialog{
		title: "Remove this super admin?", submit: "Remove super admin", danger: true, back: superAdminsPage,
		body: v.warnIfSelf(admin.ID, says(string(admin.Email),
			"will stop being a super admin at once. They keep the roles that they have in organizations.")),
		act: func(*form) error {
			if err := v.Manage.SignIn.DeleteSuperAdmin(v.ctx, v.caller, admin.ID); err != nil {
				return err
			}
			return v.done(either(admin.ID == v.caller.UserID, "", superAdminsPage), "The super admin was removed.")
		},
	})
}
