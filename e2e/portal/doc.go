// Package portal tests the portal inside another site's page, in Chromium and in Firefox.
package portal
