import * as z from 'zod';
import { parseRoute } from '../../routes/route.ts';
import { checkSchema } from '../checks.ts';
import { POLICY_VERSION } from '../document.ts';
import { flag, name, text, wholeNumber } from '../scalars.ts';
import { quote } from './problem.ts';
import { time } from './time.ts';

const route = z
  .string({ error: 'must be a route, as in "GET /a/{id}"; put it in quotes' })
  .transform((given, context) => {
    try {
      return parseRoute(given).text;
    } catch (error) {
      // In `[GET,POST /a]` YAML ends the first item at the comma.
      const cause = /^[A-Z]+$/.test(given) ? 'put a route that holds a comma in quotes' : (error as Error).message;
      context.addIssue(`${quote(given)} is not a route: ${cause}`);
      return z.NEVER;
    }
  })
  .describe('Methods and an Ant pattern: "GET /a/{id}", "GET,POST /a", or "/a/**" for any method.');

const names = (description: string): z.ZodDefault<z.ZodArray<typeof name>> =>
  z.array(name).default([]).describe(description);

const service = name.optional().describe('It counts only on sidecars of this service.');
const description = text.optional().describe('A note for people.');
const disabled = flag.optional().describe('Refuses every token.');

const permission = z.strictObject({
  routes: z.array(route).default([]).describe('The requests that it grants.'),
  service,
  description,
});

const role = z.strictObject({
  permissions: names('The permissions that it holds.'),
  inherits: names('The roles that it includes.'),
  superAdmin: flag.default(false).describe('Needs no permission. Guards still apply.'),
  description,
});

const user = z.strictObject({
  roles: names('Its roles, besides the default roles.'),
  plan: name.nullable().optional().describe('Its plan, in place of the default plan.'),
  planExpiresAt: time.nullable().optional().describe('When an expiry check starts to refuse it.'),
  disabled,
  tokensValidAfter: time.nullable().optional().describe('Tokens issued before this time are refused.'),
});

const client = z.strictObject({
  roles: names("The roles of the client's own tokens."),
  disabled,
  subjectless: flag.default(false).describe('Accepts its tokens that have no subject.'),
});

const workspace = z.strictObject({
  members: z.record(name, name).prefault({}).describe('The level of each user or client.'),
});

const resourceType = z.strictObject({
  ids: z.record(name, name).prefault({}).describe('The workspace of each resource.'),
  sql: text.optional().describe("Selects the workspace of the resource $1 from the application's database."),
  cacheSeconds: wholeNumber
    .optional()
    .describe('How long an answer of sql is kept: 60 by default, and 0 asks every time.'),
});

const guard = z.strictObject({
  route,
  service,
  except: z.array(route).default([]).describe('Routes that it leaves alone.'),
  checks: z.array(checkSchema).default([]).describe('Checks for every caller.'),
  plans: z.record(name, z.array(checkSchema)).optional().describe('Further checks for the callers on each plan.'),
});

/** The shape of a policy file. `readShape` reads it, and policy.schema.json is generated from it. */
export const policySchema = z.strictObject({
  $schema: z.string().optional().describe('Tells an editor where the JSON Schema is.'),
  version: z
    .literal([POLICY_VERSION, `${POLICY_VERSION}`], `must be ${POLICY_VERSION}`)
    .describe('The format version.'),
  public: z
    .array(z.union([route, z.strictObject({ route, service })]))
    .optional()
    .describe('Routes that pass with no token.'),
  permissions: z.record(name, permission).optional().describe('Named sets of routes.'),
  roles: z.record(name, role).optional().describe('Named sets of permissions.'),
  defaultRoles: z.array(name).optional().describe('Roles that every user holds, listed or not.'),
  plans: z.array(name).optional().describe('The plans that users can be on.'),
  defaultPlan: name.nullable().optional().describe('The plan of a user who has none.'),
  users: z.record(name, user).optional().describe("Users, by their tokens' subject."),
  clients: z.record(name, client).optional().describe('OAuth clients, by client id.'),
  levels: z.record(name, wholeNumber).optional().describe('Names for levels of access to a workspace.'),
  workspaces: z.record(name, workspace).optional().describe('Workspaces and their members.'),
  resources: z.record(name, resourceType).optional().describe('For each type of resource, how to find its workspace.'),
  guards: z.record(name, guard).optional().describe('Checks that a granted request must also pass.'),
});
