package cluster_test

import "testing"

// On two million records, the planner would start parallel workers for every write, and
// compile the larger reads. A trigger sees the settings without so large a table.
func plansStaySimple(t *testing.T, url string) {
	s := openStore(t, url)
	_, err := connect(t, url).Exec(t.Context(), `
		CREATE FUNCTION plain_plans() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			ASSERT current_setting('max_parallel_workers_per_gather') = '0', 'parallel workers are allowed';
			ASSERT current_setting('jit') = 'off', 'JIT is allowed';
			RETURN NEW;
		END $$;
		CREATE TRIGGER plain_plans BEFORE UPDATE ON paywall_head FOR EACH ROW EXECUTE FUNCTION plain_plans()`)
	must(t, err)
	set(t, s, "n/a", "1")
}
