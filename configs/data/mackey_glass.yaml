# The Mackey-Glass delay equation (generated).
generator: mackey_glass
