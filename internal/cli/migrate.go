package cli

type migrateCommands struct{}
