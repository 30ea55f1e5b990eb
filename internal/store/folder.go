package store

// The files of a data folder.
const (
	MainFile  = "keyward.db"
	TrailFile = "audit.db"
)
