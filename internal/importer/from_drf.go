package importer

// drf reads djangorestframework-api-key: the output of Django's dumpdata, or the table itself.
var drf = &product{
	name: "drf", title: "Django REST framework", convert: convertDRF,
	signatures: [][]string{{"model", "fields"}, {"hashedkey", "expirydate"}},
	secrets:    []string{"hashed_key"}, hashFormat: "sha512_hex",
	opens: []string{"fields"}, wrapper: "fields",
}

func convertDRF(e *entry) {
	if e.take("model").text != "" && e.take("hashed_key").heading == nothing {
		e.leaveOut("is an object of a model that has no hashed_key")
		return
	}
	e.take("pk", "id") // they repeat the prefix and the hash
	e.move(colHash, "hashed_key")
	e.move(colCreatedAt, "created")
	e.move(colExpiresAt, "expiry_date")
	e.disableIf("revoked")
}
