// Runs virtual vehicles of vda-5050-lib: node vehicles.js BROKER_URL '{"SERIAL": [X, Y], ...}'
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [brokerUrl, places] = process.argv.slice(2);
for (const [serialNumber, [x, y]] of Object.entries(JSON.parse(places))) {
  new AgvController(
    { manufacturer: "Acme", serialNumber },
    { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl } },
    { agvAdapterType: VirtualAgvAdapter, publishStateInterval: 200 },
    {
      initialPosition: { mapId: "map", x, y, theta: 0, lastNodeId: "" },
      vehicleSpeed: 3,
      tickRate: 20,
    },
  ).start();
}
