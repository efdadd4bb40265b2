// Validates the GRPCRoute given as JSON in the first argument. The schema accepts unknown keys,
// so a key that it never reads is reported as well.
import { validate } from "@kubernetes-models/gateway-api/_schemas/IoK8sSigsGatewayApiApisV1GRPCRoute";

const unread = new Set();
function watch(value, path) {
  if (value === null || typeof value !== "object") return value;
  for (const key of Object.keys(value)) {
    unread.add(`${path}.${key}`);
    value[key] = watch(value[key], `${path}.${key}`);
  }
  return new Proxy(value, { get: (target, key) => (unread.delete(`${path}.${String(key)}`), target[key]) });
}

const valid = validate(watch(JSON.parse(process.argv[2]), ""));
console.log(validate.errors ?? "", [...unread]);
process.exitCode = valid && !unread.size ? 0 : 1;
