package source

import (
	"net/url"
	"path"
	"slices"
	"strings"
)

// sapExpansions has, for each entity set whose rows cannot be read rightly alone, the link to their headers or items.
var sapExpansions = map[string]string{
	"PlannedIndepRqmt":     sapItems,
	"PlannedIndepRqmtItem": sapItsHeader,
}

// Completed returns the source's url with the $expand that its format needs, or nil if it lacks none.
func (c Config) Completed() *url.URL {
	u, err := url.Parse(c.Endpoint.URL)
	if err != nil || c.Format != "sap" {
		return nil
	}
	link := sapExpansions[path.Base(u.Path)]
	chosen := link == sapItsHeader && c.match[sapVersion] != "" // whether it is active or not
	if link == "" || chosen || strings.Contains(u.RawQuery, "expand=") {
		return nil
	}
	options := slices.DeleteFunc(strings.Split(u.RawQuery, "&"), func(option string) bool { return option == "" })
	for x, option := range options {
		// OData 2 leaves out what is expanded and not selected.
		if strings.HasPrefix(option, "$select=") || strings.HasPrefix(option, "%24select=") {
			options[x] += "," + link
		}
	}
	u.RawQuery = strings.Join(append(options, "$expand="+link), "&")
	return u
}
