// One process for all the tests, since loading the frameworks takes longer than running them.
import "./batches.test.mjs";
import "./guards.test.mjs";
import "./management.test.mjs";
import "./readme.test.mjs";
import "./testing.test.mjs";
import "./webhooks.test.mjs";
