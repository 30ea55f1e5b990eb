package doctor

import "context"

func checkMasterKey(_ context.Context, v *visit) {
	var check []byte
	if v.DatabaseURL != "" {
		check = v.postgres().MasterCheck
	} else {
		f, _ := v.folder() // the check of the database reports that
		check = f.MasterCheck
	}
	file, err := v.FindMasterKey(check)
	switch {
	case err != nil:
		v.refuse(err, "give this database's master key, as --master-key")
	case check == nil:
		v.skip("there is no database yet to test it against")
	case file == "":
		v.sound("--master-key opens the store")
	default:
		v.sound("%s opens the store; keep a copy elsewhere, since no backup holds it", file)
		v.checkPrivate(file)
	}
}
