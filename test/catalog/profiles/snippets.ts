export default { exempt: { snippets: "It is the method that the others point to." } };
