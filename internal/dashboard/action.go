package dashboard

// action opens a dialog about one thing.
type action struct {
	label, to string
	danger    bool
}

// offer is an action that the service may allow. Its path follows the address of the thing.
type offer struct {
	allowed     bool
	label, path string
}

func offered(thing string, offers []offer) (actions []action) {
	for _, o := range offers {
		if o.allowed {
			actions = append(actions, action{o.label, thing + "/" + o.path, o.path == "revoke" || o.path == "delete" ||
				o.path == "remove"})
		}
	}
	return actions
}

func editAndDelete(thing string) []action {
	return offered(thing, []offer{{true, "Edit", "edit"}, {true, "Delete", "delete"}})
}
