package api

// ForwardAuth is what the forward-auth routes need.
type ForwardAuth struct{}

func (a *API) forwardAuthRoutes() {}
