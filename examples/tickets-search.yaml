# yaml-language-server: $schema=../docs/recipe.schema.json
# The same question as tickets.yaml, left to the default search. docs/tutorial.md uses it.
name: tickets
data: ./tickets.csv
text: [message]
targets:
  team: { task: classification, metric: accuracy }
promote: never
