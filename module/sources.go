package module

import "fmt"

// Sources says where in a Caddyfile each setting was written, as "file:line",
// so that an error found while loading can point there. It changes no
// behaviour, and JSON written by hand leaves it out.
type Sources map[string]string

// locate adds the place of a setting, or else of its block, to an error.
func (s Sources) locate(setting string, err error) error {
	for _, name := range []string{setting, "block"} {
		if place := s[name]; place != "" && err != nil {
			return fmt.Errorf("%w, at %s", err, place)
		}
	}
	return err
}
