// Runs each statement of standard input on chDB, and answers it with one line. The arguments are the folder that
// chdb is installed in, and one for the data.
import { createRequire } from "node:module";
import { createInterface } from "node:readline";

const [installed, data] = process.argv.slice(2);
const { Session } = createRequire(`${installed}/`)("chdb");
const session = new Session(data);

for await (const line of createInterface({ input: process.stdin })) {
  const { database, statement } = JSON.parse(line);
  try {
    session.query(`USE ${database}`);
    console.log(JSON.stringify({ rows: session.query(statement, "JSONCompact") }));
  } catch (error) {
    console.log(JSON.stringify({ error: String(error) }));
  }
}
session.close();
