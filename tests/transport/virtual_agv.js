// The virtual AGV of vda-5050-lib, until its input closes. Arguments: the broker's URL and a serial.
const { AgvController, VirtualAgvAdapter } = require("vda-5050-lib");

const [brokerUrl, serialNumber] = process.argv.slice(2);
const agv = new AgvController(
  { manufacturer: "acme", serialNumber },
  { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl } },
  { agvAdapterType: VirtualAgvAdapter },
  { initialPosition: { mapId: "hall", x: 3, y: 4, theta: 0, lastNodeId: "dock" }, timeLapse: 10, tickRate: 20 },
);

agv.start().then(() => console.log("started"));
process.stdin.on("end", () => process.exit()).resume();
