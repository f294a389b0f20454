package io.xastore.example;

import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.Positive;
import jakarta.validation.constraints.Size;

/** What a customer asks for. */
public record OrderRequest(
        @NotBlank @Size(max = 64) String item, @Positive int quantity) {}
