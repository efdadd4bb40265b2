// Streams a search using only the .proto files: npm install && node size.mjs HOST:PORT
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";

const definition = loader.loadSync("gridsizer/v1/sizing.proto", {
  includeDirs: [fileURLToPath(new URL("../../protos", import.meta.url))],
  longs: Number,
  defaults: true,
});
const { SizingService } = grpc.loadPackageDefinition(definition).gridsizer.v1;
const client = new SizingService(process.argv[2] ?? "127.0.0.1:50051", grpc.credentials.createInsecure());

const scenario = {
  load: { powerKw: [10, 10, 30, 20], timeline: { stepSeconds: [3600] } },
  resources: [
    { name: "diesel", generator: {}, capacities: [0, 10, 20, 30] },
    { name: "battery", storage: {}, maxCapacity: 100 },
  ],
};

const designs = new Map();
for await (const { found, withdrawn, summary } of client.size({ scenario })) {
  for (const design of found?.designs ?? []) designs.set(design.id, design);
  for (const id of withdrawn?.ids ?? []) designs.delete(id);
  if (!summary) continue;
  for (const warning of summary.warnings) console.error(`warning: ${warning}`);
  for (const { resources: [diesel, battery] } of designs.values()) {
    console.log(`diesel ${diesel.capacity} kW, battery ${battery.capacity} kWh`);
  }
  console.log(`${summary.designCount} designs, exact: ${summary.exact}`);
}
client.close();
