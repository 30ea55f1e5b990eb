package cli

type routesCommands struct{}
