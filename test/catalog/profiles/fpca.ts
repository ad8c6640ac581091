export default { savedAs: "pace" };
