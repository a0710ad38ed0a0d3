package connect

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/dits-federation/dits/internal/text"
)

// packaging are the words of a title that say how data is offered, and not which.
var packaging = strings.Fields(`an the as for in of de en au file files data dataset datasets download downloads export format link
	api rest web feature features service services server layer esri arcgis geoservice geoservices google earth ogc wfs zipped
	comma separated values original resource unnamed`)

// subject returns the words of a title that say which data it is.
func subject(title string) string {
	kept := slices.DeleteFunc(words(title), func(word string) bool {
		_, isForm := formsByWord[word]
		return isForm || slices.Contains(packaging, word)
	})
	return strings.Join(kept, "-")
}

// variants are the offers of one set of data.
type variants struct {
	subject string
	offers  []offer
}

// clashes reports whether two of the offers are alike but for their address, and so hardly the same data.
func clashes(offers []offer) bool {
	alike := map[string]int{}
	return slices.ContainsFunc(offers, func(o offer) bool {
		key := fmt.Sprint(o.form(), extension(o.url.Path), parameter(o.url, "format"), o.isWFS(), strings.Contains(o.url.Path, "/MapServer"))
		alike[key]++
		return alike[key] > 1
	})
}

func groupBy(offers []offer, subjectOf func(offer) string) (groups []variants) {
	places := map[string]int{}
	for _, o := range offers {
		key := subjectOf(o)
		if _, known := places[key]; !known {
			places[key], groups = len(groups), append(groups, variants{subject: key})
		}
		groups[places[key]].offers = append(groups[places[key]].offers, o)
	}
	return groups
}

// sortOffers tells the same data in several formats from different data, such
// as a file for each year. In doubt it takes them for different, and so loses nothing.
func sortOffers(title string, offers []offer) []variants {
	whole := subject(title)
	groups := groupBy(offers, func(o offer) string {
		if own := subject(o.title); own != whole {
			return own
		}
		return ""
	})
	// Offers that are titled just "WFS" or "CSV" go with the only subject that there is.
	bare := slices.IndexFunc(groups, func(v variants) bool {
		return !slices.ContainsFunc(v.offers, func(o offer) bool { return subject(o.title) != "" })
	})
	if len(groups) == 2 && bare >= 0 && !clashes(offers) {
		return []variants{{offers: offers}}
	}
	groups = refine(groups, func(o offer) string { return subject(path.Base(o.url.Path)) })
	return refine(groups, func(o offer) string { return fmt.Sprintf("%.4x", sha256.Sum256([]byte(subject(o.url.String())))) })
}

// refine splits the groups whose offers clash.
func refine(groups []variants, subjectOf func(offer) string) (refined []variants) {
	for _, group := range groups {
		parts := groupBy(group.offers, subjectOf)
		if len(parts) == 1 || !clashes(group.offers) {
			refined = append(refined, group)
			continue
		}
		for _, part := range parts {
			refined = append(refined, variants{strings.Trim(group.subject+"-"+part.subject, "-"), part.offers})
		}
	}
	return refined
}

// emitOffers emits an entry for each set of data among the offers of one of a catalogue's datasets.
func (s *Source) emitOffers(dataset Entry, offers []offer, emit func(Entry)) {
	var labels []string
	addresses := seen{}
	offers = slices.DeleteFunc(offers, func(o offer) bool {
		labels = append(labels, cmp.Or(o.format, o.mediaType))
		return o.form() == unread || !addresses.first([]byte(s.resources(o)[0].Address.String()))
	})
	if len(offers) == 0 {
		dataset.Unreadable = strings.TrimSuffix("it has no link to data in a format that is read: "+join(labels...), ": ")
		emit(dataset)
	}
	groups := sortOffers(dataset.Title, offers)
	for _, group := range groups {
		entry := dataset
		slices.SortStableFunc(group.offers, func(a, b offer) int { return cmp.Compare(a.form(), b.form()) })
		if len(groups) > 1 && group.subject != "" {
			entry.Name += "/" + text.Clip(group.subject, 200)
			if own := group.offers[0].title; subject(own) != "" && subject(own) != subject(dataset.Title) {
				entry.Title = strings.TrimPrefix(entry.Title+": "+own, ": ")
			}
		}
		for _, o := range group.offers {
			entry.Resources, entry.Version = append(entry.Resources, s.resources(o)...), entry.Version+o.version
		}
		emit(entry)
	}
}
